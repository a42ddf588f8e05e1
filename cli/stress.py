"""`structlp stress`."""

import shlex
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rich.progress import Progress

from ..algos.interface import traits_of
from ..experiments.config.composition import Request, compose_sweep
from ..experiments.config.plan import solver_in
from ..experiments.programs.commands import takes_command, target_of
from ..experiments.store.labels import as_setting
from ..experiments.stress.corpus import LISTING, Corpus
from ..experiments.stress.faults import HANG, Assessment
from ..experiments.stress.search import Findings, search, shrink
from ..experiments.stress.trials import Trials
from ..generators.parameters import Seed
from ..problems import InputError
from ..problems.errors import unknown_name
from ..problems.families import FAMILIES
from ..problems.formats import format_named
from ..problems.formats.text.sheets import aligned, printable
from ..problems.options import Count, NonNegative, Positive, checked
from ..problems.verifiers import TOLERANCE
from ..registry.entries import Entry, entry
from .settings import parse_settings
from .terminal import console

# Each step in shrinking a hang waits for a worker to be killed.
HANG_TIME_FACTOR = 2


def main(arguments: Namespace) -> int:
    if arguments.config:
        arguments.algo, configured = solver_in(
            compose_sweep(Request(config=arguments.config)).experiments, arguments.algo
        )
        arguments.set = [*map(as_setting, configured.items()), *arguments.set]
    if arguments.algo is None:
        raise InputError("name the algorithm, or give --config")
    algorithm, options = entry("algo", arguments.algo), parse_settings(arguments.set)
    tolerance = checked("tolerance", options.pop("tolerance", TOLERANCE), Positive)
    options = algorithm.checked(options)
    only = format_named(options.get("format", "mps")).family if takes_command(algorithm) else None
    families = _families(algorithm, arguments.family or (only and [only]) or None)
    first, count = checked("--seed", arguments.seed, Seed), checked("--count", arguments.count, Count)
    checked("--seed plus --count", first + count - 1, Seed)
    time_limit = checked("--time-limit", arguments.time_limit, Positive)
    shrink_time = checked("--shrink-time", arguments.shrink_time, NonNegative)
    target = target_of(algorithm, options)
    is_undeclared = bool(algorithm.target) and not (
        arguments.family or traits_of(algorithm.function).families
    )
    corpus, findings = Corpus(arguments.out), list[Findings]()
    with closing(Trials(algorithm.name, target, options, time_limit, tolerance)) as trials:
        for family in families:
            with _progress(family, count) as advance:
                seeds, saved = range(first, first + count), corpus.earlier(family)
                findings.append(
                    search(trials, family, seeds, saved, may_be_foreign=is_undeclared, on_instance=advance)
                )
        # A solver that raises on every family is broken, not misapplied.
        tested = [found for found in findings if not found.is_foreign] or findings
        _print_tally(tested, [found.family for found in findings if found not in tested])
        for group in (group for found in tested for group in found.groups.values()):
            shrunk = shrink(trials, group, shrink_time * (HANG_TIME_FACTOR if group.title == HANG else 1))
            _print_fault(
                corpus.save(group, shrunk, _command(arguments, corpus.file_for(shrunk))), arguments.out
            )
    print(f"\n{_conclusion(tested, len(corpus.records), arguments.out)}")
    return 1 if corpus.records else 0


def _families(algorithm: Entry, asked: list[str] | None) -> list[str]:
    taken, library, distribution, _ = traits_of(algorithm.function)
    if library and find_spec(library) is None:
        raise InputError(f"{algorithm.name} needs {distribution}, which the `peers` extra installs")
    for family in asked or ():
        if family not in FAMILIES:
            raise unknown_name("family", family, FAMILIES)
        if taken and family not in taken:
            raise InputError(f"{algorithm.name} takes {' and '.join(taken)} problems, not {family}")
    return list(dict.fromkeys(asked or [family for family in FAMILIES if not taken or family in taken]))


@contextmanager
def _progress(family: str, count: int) -> Iterator[Callable[[], None]]:
    with Progress(console=console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(family, total=count)
        yield lambda: bar.advance(task)


def _command(arguments: Namespace, file: Path) -> str:
    words = ["structlp", "solve", str(file), "--algo", arguments.algo]
    words += ["--time-limit", f"{arguments.time_limit:g}"]
    return shlex.join(words + [word for setting in arguments.set for word in ("--set", setting)])


def _print_tally(findings: list[Findings], foreign: list[str]) -> None:
    shown = [it for it in Assessment if it == Assessment.RIGHT or any(found.tally[it] for found in findings)]
    rows = [
        [
            found.family,
            *(
                f"{count:,}"
                for count in (
                    found.tally.total() + found.faults,
                    *map(found.tally.__getitem__, shown),
                    found.faults,
                )
            ),
        ]
        for found in findings
    ]
    header = ["family", "solves", *shown, "faults"]
    print(*aligned(header, rows, [name == "family" for name in header]), sep="\n")
    for found in findings:
        if found.remark:
            print(f"{found.family}: {found.remark}")
    if foreign:
        print(f"Not tested, as the solver raised an error on every instance: {', '.join(foreign)}.")
        print("If it is meant for one of these, name that with --family.")
    sys.stdout.flush()


def _print_fault(record: dict[str, Any], out: Path) -> None:
    changes = "".join(
        f"; {count} only once {form}" if form == "permuted" else f"; {count} only {form}"
        for form, count in record["changes"].items()
    )
    lines = {
        "found": f"in {record['count']:,} of the solves{changes}",
        "instance": f"{out / record['file']}, shrunk from {record['variables_before']} variables to "
        f"{record['variables']} ({record['shrunk_from']})",
        "solver": record["evidence"],
        "right answer": record["right_answer"],
        "repeat": record["command"],
    }
    if not record["recurs"]:
        lines["note"] = "a fresh process did not repeat it, so it depends on chance or on earlier solves"
    print(f"\n{record['family']}: {printable(record['fault'])}")
    print(*(f"  {name:<13}{printable(text)}" for name, text in lines.items()), sep="\n", flush=True)


def _conclusion(findings: list[Findings], kinds: int, out: Path) -> str:
    if kinds:
        return f"{kinds} kind{'s' * (kinds > 1)} of fault, listed in {out / LISTING}."
    judged = (Assessment.RIGHT, Assessment.VALID, Assessment.WITHIN_TOLERANCE)
    if answers := sum(found.tally[it] for found in findings for it in judged):
        return f"No fault in {answers:,} answers."
    return "No fault, but the solver answered no instance, so nothing was checked."
