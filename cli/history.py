"""`structlp history`."""

import signal
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from ..experiments.config.composition import Request, compose_sweep
from ..experiments.history.checkout import Recipe
from ..experiments.history.measurements import Measurements
from ..experiments.history.repository import Repository, forget_hook_variables
from ..experiments.history.search import Search
from ..experiments.history.workload import workload_of
from ..problems import InputError
from ..problems.formats.text.files import write_atomically
from ..problems.formats.text.sheets import printable
from ..problems.options import Positive, checked
from ..reports.exhibits.wording import plural
from ..reports.history_judge import judge
from ..reports.history_report import HistoryReport
from ..reports.measures import checked_clock
from ..reports.page import Publication
from ..reports.significance import FEWEST_REPEATS
from .main import INTERRUPTED
from .report import show

# For a config that has too few repeats to test a time.
DEFAULT_REPEATS = 7


def main(arguments: Namespace) -> int:
    # A generator of the user's is imported from their working tree, which must stay as it is.
    sys.dont_write_bytecode = True
    threshold = checked("--threshold", arguments.threshold, Positive)
    clock = checked_clock(arguments.measure)
    forget_hook_variables()
    repository = Repository(Path.cwd())
    commits, warnings = repository.commits(arguments.revisions)
    experiments = compose_sweep(Request(arguments.overrides, arguments.config)).experiments
    repeats = max(experiment.repeats for experiment in experiments)
    repeats = repeats if repeats >= FEWEST_REPEATS else DEFAULT_REPEATS
    recipe = _recipe(repository, arguments)
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    with TemporaryDirectory(prefix="structlp-history-", ignore_cleanup_errors=True) as folder:
        scratch = Path(folder).resolve()
        workload = workload_of(experiments, recipe, scratch)
        warnings += workload.warnings
        for warning in warnings:
            _tell(f"warning: {warning}")
        _tell(
            f"{plural(len(commits), 'commit')}, each with {plural(len(workload.jobs), 'solve')} {repeats} times."
        )
        measurements = Measurements(workload, recipe, repeats, arguments.out, scratch, _tell)
        search = Search(commits, measurements, partial(judge, threshold=threshold, clock=clock))
        try:
            with measurements.opened():
                search.bisect() if arguments.bisect else search.scan()
                _require_comparison(search)
                return _publish(
                    HistoryReport(search, arguments.revisions, threshold, warnings, clock), arguments.out
                )
        except KeyboardInterrupt:
            _tell(f"Interrupted. The finished rows are in {arguments.out}; the same command resumes.")
            return INTERRUPTED


def _recipe(repository: Repository, arguments: Namespace) -> Recipe:
    for path in map(Path, arguments.path):
        if path.is_absolute() or ".." in path.parts:
            raise InputError(f"--path {path} must lie within the repository, and be relative to its top")
    limit = checked("--build-limit", arguments.build_limit, Positive)
    return Recipe(repository, arguments.config.parent.resolve(), arguments.build, limit, arguments.path)


def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def _require_comparison(search: Search) -> None:
    """Having compared nothing must not pass for having found no regression."""
    last, measurements = search.commits[-1], search.measurements
    if not search.measured:
        raise InputError(
            f"no commit can be measured; the last, {last.short}, {printable(measurements.broken[last])}"
        )
    if search.measured == [last]:
        raise InputError(
            f"only the last commit, {last.short}, can be measured, so there is nothing to compare"
        )
    rows = [row for commit in search.measured for row in measurements.rows[commit]]
    if not any(row["verified"] for row in rows):
        cause = printable(rows[-1]["message"] or rows[-1]["status"])
        raise InputError(
            f"no commit has a verified answer, so there is nothing to compare; the last says: {cause}"
        )


def _publish(report: HistoryReport, out: Path) -> int:
    page = Publication(report.page(), out / "report").write()
    write_atomically(out / "history.md", report.markdown().encode(errors="replace"))
    show(report.commits_table())
    print("", *map(printable, report.findings()), sep="\n")
    print(f"\n{printable(report.headline())}")
    print(
        f"{plural(report.search.measurements.solves, 'new solve')}. Report: {page}  Markdown: {out / 'history.md'}"
    )
    return int(report.first_bad is not None)
