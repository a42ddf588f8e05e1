"""A config in, a store out. The command `structlp run` and the function `structlp.run` both come here."""

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import NamedTuple, Protocol

from ..problems.errors import unknown_name
from .config.composition import Composed, Request, compose_sweep
from .config.experiment import Experiment, require_one_launcher
from .config.plan import Job, as_stored, plan, plan_of
from .launchers import slurm
from .launchers.launcher import Launcher, LocalLauncher
from .launchers.regrading import regrade
from .launchers.standing import Standing
from .store.directory import Store, open_store
from .store.keys import forget_user_code
from .store.rows import Row

# Planning imports the user's modules, and forgets them first.
_PLANNING = Lock()


@dataclass(frozen=True)
class Options:
    out: Path | None = None
    rerun_failed: bool = False
    rerun: Collection[str] = ()
    in_process: bool = False
    dry_run: bool = False
    reloads: bool = False
    """Whether the user's modules are imported afresh, as a process that outlives edits to them needs."""


class Planned(NamedTuple):
    composed: Composed
    jobs: list[Job]
    directory: Path


class Observer(Protocol):
    """The caller's side of a sweep."""

    def planned(self, planned: Planned) -> None:
        """Before anything is written. It may refuse the sweep."""

    def to_run(self, planned: Planned, pending: Sequence[Job]) -> None: ...

    def tell(self, message: str) -> None: ...

    def progress(self, total: int) -> AbstractContextManager[Callable[[Row], None]]: ...

    def finished(self, directory: Path, unfinished: str) -> int:
        """While the directory is still locked. `unfinished` is empty if every solve has its row."""
        ...


def run_sweep(request: Request, options: Options, observer: Observer) -> int:
    """Do the solves that the store lacks. Returns what the observer makes of the end."""
    planned = _planned(request, options)
    observer.planned(planned)
    if options.dry_run:
        observer.to_run(planned, _sorted_out(planned, Standing(planned.directory), options)[0])
        return 0
    directory = planned.directory
    with open_store(directory) as store:
        unfinished = _solve_lacking(planned, store, options, observer)
        # A large plan should not stay in memory beside the report.
        del planned
        return observer.finished(directory, unfinished)


def _planned(request: Request, options: Options) -> Planned:
    with _PLANNING:
        if options.reloads:
            forget_user_code()
        composed = compose_sweep(request)
        jobs = plan(composed.experiments, in_process=options.in_process, fetches=not options.dry_run)
    require_one_launcher(composed.experiments)
    if _is_for_cluster(composed.experiments[0], options):
        slurm.check_settings(composed.experiments[0].slurm)
    if unknown := set(options.rerun) - (solvers := {job.algo for job in jobs}):
        raise unknown_name("solver of this sweep", min(unknown), solvers)
    directory = options.out or composed.run_directory
    # Debugging must not replace the report of the real sweep.
    is_apart = options.in_process and not (options.out or request.names_directory)
    return Planned(composed, jobs, directory / "in-process" if is_apart else directory)


def _solve_lacking(planned: Planned, store: Store, options: Options, observer: Observer) -> str:
    experiments = planned.composed.experiments
    launcher = _launcher(experiments, store, options)
    launcher.recover(observer.tell)
    standing = Standing(store.directory)
    pending, ungraded = _sorted_out(planned, standing, options)
    store.save_config(as_stored(experiments, store.directory, planned.composed.folders))
    store.save_plan(plan_of(planned.jobs))
    if ungraded:
        observer.tell(f"The verifier has changed, so {len(ungraded):,} stored answers are checked again.")
        pending += regrade(store, ungraded, standing)
    observer.to_run(planned, pending)
    if not pending:
        return ""
    judge, lacking = standing.judge(), {job.key for job in pending}
    del standing
    with observer.progress(len(pending)) as show:

        def on_row(row: Row) -> None:
            lacking.discard(row["key"])
            show(row)

        advice = launcher.launch(pending, judge, on_row)
    return f"{len(lacking):,} solves did not finish; the same command resumes. {advice}" * bool(lacking)


def _sorted_out(planned: Planned, standing: Standing, options: Options) -> tuple[list[Job], list[Job]]:
    return standing.sort_out(planned.jobs, rerun_failed=options.rerun_failed, rerun=options.rerun)


def _is_for_cluster(experiment: Experiment, options: Options) -> bool:
    return experiment.launcher == "slurm" and not options.in_process


def _launcher(experiments: Sequence[Experiment], store: Store, options: Options) -> Launcher:
    if _is_for_cluster(experiments[0], options):
        return slurm.SlurmLauncher(store, experiments[0])
    return LocalLauncher(store, max(experiment.workers for experiment in experiments))
