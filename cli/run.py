"""`structlp run`, and what a sweep prints."""

import signal
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from ..experiments.config.composition import Request, composed_yaml
from ..experiments.config.overrides import RUN_DIR
from ..experiments.config.plan import Job
from ..experiments.programs.logs import parsed_names
from ..experiments.run import Options, Planned, run_sweep
from ..experiments.store.labels import flattened
from ..experiments.store.rows import Row
from ..problems import InputError
from ..problems.formats.text.sheets import printable
from ..reports.frame import COLUMNS
from ..reports.requests import parse_request
from .dry_run import headline, print_plan
from .main import INTERRUPTED
from .progress import progress
from .report import publish

IN_PROCESS = (
    "Solving in this process: times and memory are not isolated, and no solver is killed at a limit. "
    "These rows are kept apart from an ordinary sweep's, and never reused."
)


def main(arguments: Namespace) -> int:
    files = (
        {"files": arguments.files, "relax": arguments.relax, "integer": arguments.integer}
        if arguments.files
        else None
    )
    request = Request(arguments.overrides, arguments.config, files, arguments.multirun, arguments.config_dir)
    if arguments.cfg not in (None, "job"):
        raise InputError(f"--cfg {arguments.cfg} is not supported, only --cfg job")
    if arguments.cfg:
        print(composed_yaml(request, arguments.resolve), end="")
        return 0
    if arguments.resolve:
        raise InputError("--resolve needs --cfg job")
    if arguments.out and request.names_directory:
        raise InputError(f"give either --out or {RUN_DIR}, not both")
    if arguments.dry_run:
        # Planning imports the user's modules.
        sys.dont_write_bytecode = True
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    options = Options(
        arguments.out, arguments.rerun_failed, arguments.rerun, arguments.in_process, arguments.dry_run
    )
    terminal = Terminal(options)
    try:
        return run_sweep(request, options, terminal)
    except KeyboardInterrupt:
        if terminal.directory is None:
            raise
        advice = "" if arguments.in_process else "; the same command resumes"
        print(f"Interrupted. The finished rows are in {terminal.directory}{advice}.", file=sys.stderr)
        return INTERRUPTED


class Terminal:
    """The observer of a sweep that a person is watching. It ends with the report."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.directory: Path | None = None

    def planned(self, planned: Planned) -> None:
        settings = {
            key
            for job in planned.jobs
            for key in (*job.instance.params, *flattened(job.options), *parsed_names(job.options))
        }
        known = {*COLUMNS, *settings, *(f"{kind}_{key}" for kind in ("param", "option") for key in settings)}
        for experiment in planned.composed.experiments:
            for request in experiment.reports:
                parse_request(request).check_columns(known)
        if self.options.dry_run:
            return
        self.directory = planned.directory
        if self.options.in_process:
            print(IN_PROCESS, file=sys.stderr)
        if self.options.out is None:
            self.tell(f"The run directory is {planned.directory}.")

    def to_run(self, planned: Planned, pending: Sequence[Job]) -> None:
        composed = planned.composed
        if self.options.dry_run:
            print_plan(composed.name, composed.experiments, planned.jobs, pending, planned.directory)
        else:
            self.tell(headline(composed.name, planned.jobs, pending))

    def tell(self, message: str) -> None:
        print(message, flush=True)

    def progress(self, total: int) -> AbstractContextManager[Callable[[Row], None]]:
        return progress(total, plain=self.options.in_process)

    def finished(self, directory: Path, unfinished: str) -> int:
        if unfinished:
            print(printable(unfinished), file=sys.stderr)
        return 1 if unfinished else publish([directory])
