"""`structlp run`."""

import signal
import sys
from argparse import Namespace
from pathlib import Path

from ..experiments.composition import compose_experiments
from ..experiments.plan import plan
from ..experiments.store import open_store
from ..experiments.sweep import Sweep
from ..reports.report import check_requests
from .main import INTERRUPTED
from .progress import progress
from .report import publish


def main(arguments: Namespace) -> int:
    files = {"files": arguments.files, "relax": arguments.relax} if arguments.files else None
    name, experiments = compose_experiments(
        arguments.overrides, config=arguments.config, files=files, multirun=arguments.multirun
    )
    for experiment in experiments:
        check_requests(experiment.reports)
    jobs = plan(experiments)
    directory = arguments.out or Path("runs") / name
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    with open_store(directory) as store:
        sweep = Sweep(jobs, store)
        store.save_config(experiments)
        to_run = len(sweep.pending)
        print(f"{name}: {len(jobs):,} solves, {len(jobs) - to_run:,} stored, {to_run:,} to run", flush=True)
        try:
            if to_run:
                with progress(to_run) as on_row:
                    sweep.run(max(experiment.workers for experiment in experiments), on_row)
        except KeyboardInterrupt:
            print(
                f"Interrupted. The finished rows are in {directory}; the same command resumes.",
                file=sys.stderr,
            )
            return INTERRUPTED
        return publish(directory)
