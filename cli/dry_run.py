"""`structlp run --dry-run`: what a sweep would do."""

from collections import Counter
from collections.abc import Sequence
from math import inf
from pathlib import Path

from ..experiments.config.experiment import Experiment
from ..experiments.config.plan import Job
from ..experiments.store.labels import label
from ..experiments.suites.catalogue import extent, suite_named
from ..experiments.suites.fetching import cached_files, lacking
from .progress import duration

LISTED_INSTANCES = 10


def headline(name: str, jobs: Sequence[Job], pending: Sequence[Job]) -> str:
    return f"{name}: {len(jobs):,} solves, {len(jobs) - len(pending):,} stored, {len(pending):,} to run"


def print_plan(
    name: str, experiments: Sequence[Experiment], jobs: Sequence[Job], pending: Sequence[Job], directory: Path
) -> None:
    print(headline(name, jobs, pending))
    instances = list(dict.fromkeys(job.instance.name for job in jobs))
    print(f"\ninstances ({len(instances):,})", *instances[:LISTED_INSTANCES], sep="\n  ")
    if len(instances) > LISTED_INSTANCES:
        print(f"  and {len(instances) - LISTED_INSTANCES:,} more")
    varying = [key for key in vars(jobs[0].limits) if len({getattr(job.limits, key) for job in jobs}) > 1]

    def solver(job: Job) -> str:
        return label(job.algo, {**job.options, **{key: getattr(job.limits, key) for key in varying}})

    planned, to_run = Counter(map(solver, jobs)), Counter(map(solver, pending))
    width = max(map(len, ["solver", *planned]))
    print(f"\n{'solver':<{width}}  {'solves':>9}  {'stored':>9}  {'to run':>9}")
    for each, count in planned.items():
        print(f"{each:<{width}}  {count:>9,}  {count - to_run[each]:>9,}  {to_run[each]:>9,}")
    for suite in dict.fromkeys(job.instance.suite for job in jobs if job.instance.suite):
        files = {job.instance.files for job in jobs if job.instance.suite == suite}
        members = [it for it in suite_named(suite).members if cached_files(it) in files]
        if absent := lacking(members):
            print(f"\nTo fetch from the suite {suite}: {extent(absent)}.")
    print(f"\nWorst case: {_worst_case(experiments, pending)}.")
    print(f"The run directory is {directory}. Nothing was written.")


def _worst_case(experiments: Sequence[Experiment], pending: Sequence[Job]) -> str:
    if not pending:
        return "0 s"
    limits = sorted((job.limits.time_limit or inf for job in pending), reverse=True)
    if limits[0] == inf:
        return f"unbounded, since {limits.count(inf):,} of the solves have no time limit"
    workers = 1 if pending[0].in_process else max(experiment.workers for experiment in experiments)
    on_cluster = experiments[0].launcher == "slurm" and not pending[0].in_process
    return (
        f"{duration(sum(limits[::workers]))} with {workers} worker{'s' * (workers > 1)}"
        f"{', to be shared among the jobs of the array' * on_cluster}, if every solve reaches its time limit; "
        "loading, compiling and verifying come on top"
    )
