"""`structlp tune`."""

import signal
import sys
from argparse import Namespace

from ..experiments.config.composition import Request, compose_sweep
from ..experiments.store.directory import open_store
from ..experiments.store.labels import label
from ..experiments.tuning.best_config import write_best_config
from ..experiments.tuning.search import Trial, require_optuna, tune
from ..experiments.tuning.settings import settings_from
from ..experiments.tuning.subjects import subject_of
from ..problems.formats.text.sheets import printable
from ..reports.exhibits.wording import plural
from ..reports.page import Publication
from ..reports.tuning import conclusion, outcome_text, tuning_report
from .main import INTERRUPTED
from .report import show
from .terminal import console


def main(arguments: Namespace) -> int:
    require_optuna()
    composed = compose_sweep(Request(config=arguments.config))
    settings = settings_from(composed.tune)
    subject = subject_of(composed, settings)
    directory = arguments.out or composed.run_directory
    print(
        f"{composed.name}: {plural(settings.trials, 'trial')} on {plural(len(subject.training), subject.unit)}, "
        f"with {len(subject.held_back):,} more held back for the test",
        flush=True,
    )

    def log(trial: Trial) -> None:
        shown = label(subject.function.name, trial.values)
        line = f"[{trial.number}/{settings.trials}] {shown}  {outcome_text(subject, trial)}"
        print(printable(line), file=sys.stderr, flush=True)

    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    with open_store(directory) as store:
        try:
            tuning = tune(subject, store, composed.folders, log)
        except KeyboardInterrupt:
            print(f"Interrupted. The same command resumes from the rows in {directory}.", file=sys.stderr)
            return INTERRUPTED
        best = write_best_config(tuning, directory, conclusion(tuning))
        report = tuning_report(tuning, directory)
        page = Publication(report, directory / "report").write()
    (section,) = report.sections
    show(section.exhibits[0])
    console().print("\n" + "\n".join(map(printable, section.findings)), width=110)
    print(f"\nSettings: {best}\nReport: {page}")
    for warning in report.warnings:
        console(stderr=True).print(f"warning: {printable(warning)}", style="yellow")
    for message in report.disagreements:
        console(stderr=True).print(f"VERIFIED RESULTS DISAGREE on {printable(message)}", style="bold red")
    return int(bool(report.disagreements) or not tuning.best.solved)
