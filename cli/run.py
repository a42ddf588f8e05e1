"""`structlp run`."""

import signal
import sys
from argparse import Namespace
from pathlib import Path

from ..experiments import slurm
from ..experiments.composition import compose_experiments
from ..experiments.experiment import Experiment
from ..experiments.plan import Job, plan
from ..experiments.shards import Shards
from ..experiments.store import Store, open_store
from ..experiments.sweep import Sweep
from ..problems.errors import unknown_name
from ..reports.frame import COLUMNS
from ..reports.requests import parse_request
from .main import INTERRUPTED
from .progress import progress
from .report import publish


def main(arguments: Namespace) -> int:
    files = {"files": arguments.files, "relax": arguments.relax} if arguments.files else None
    name, experiments = compose_experiments(
        arguments.overrides, config=arguments.config, files=files, multirun=arguments.multirun
    )
    jobs = plan(experiments)
    _check(experiments, jobs)
    if unknown := set(arguments.rerun) - (solvers := {job.algo for job in jobs}):
        raise unknown_name("solver of this sweep", min(unknown), solvers)
    directory = arguments.out or Path("runs") / name
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    with open_store(directory) as store:
        try:
            unfinished = _sweep(name, experiments, jobs, store, arguments)
        except KeyboardInterrupt:
            print(
                f"Interrupted. The finished rows are in {directory}; the same command resumes.",
                file=sys.stderr,
            )
            return INTERRUPTED
        if unfinished:
            logs = directory / "slurm"
            print(
                f"{unfinished:,} solves did not finish; the same command resumes. The logs are in {logs}.",
                file=sys.stderr,
            )
            return 1
        return publish([directory])


def _check(experiments: list[Experiment], jobs: list[Job]) -> None:
    """Before anything runs."""
    settings = {key for job in jobs for key in (*job.instance.params, *job.options)}
    known = {*COLUMNS, *settings, *(f"{kind}_{key}" for kind in ("param", "option") for key in settings)}
    for experiment in experiments:
        for request in experiment.reports:
            parse_request(request).check_columns(known)
    if experiments[0].launcher == "slurm":
        slurm.check_settings(experiments[0].slurm)


def _sweep(
    name: str, experiments: list[Experiment], jobs: list[Job], store: Store, arguments: Namespace
) -> int:
    """Returns how many solves a cluster left unfinished."""
    cluster = slurm.Cluster(store) if experiments[0].launcher == "slurm" else None
    if cluster is None:
        list(Shards(store).merge())
    else:
        if cluster.is_busy():
            print("Waiting for the jobs that this directory already has in the queue.", flush=True)
        cluster.wait(lambda row: None)
    sweep = Sweep(jobs, store, rerun_failed=arguments.rerun_failed, rerun=arguments.rerun)
    store.save_config(experiments)
    store.save_plan(jobs)
    to_run = len(sweep.pending)
    print(f"{name}: {len(jobs):,} solves, {len(jobs) - to_run:,} stored, {to_run:,} to run", flush=True)
    if to_run == 0:
        return 0
    with progress(to_run) as on_row:
        if cluster is None:
            sweep.run(max(experiment.workers for experiment in experiments), on_row)
            return 0
        cluster.submit(sweep, experiments[0])
        cluster.wait(on_row)
    return len(Sweep(jobs, store).pending)
