"""Two runs side by side: what got better, what got worse, and what cannot be told."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from math import isnan
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from ..experiments.store.labels import label
from ..problems import InputError
from ..problems.verifiers.known_answers import Stated, conflict, stated_by
from . import significance
from .contradictions import contradictions
from .exhibits.markup import markdown_text
from .exhibits.pieces import Table
from .exhibits.wording import MISSING, count_or_significant, plural, significant
from .frame import loaded
from .measures import CLOCK_WORDS, on_clock, own_word
from .significance import FEWEST_REPEATS, LEVEL, Change
from .tolerances import has_several_tolerances, label_at, tolerance_text, tolerances_of

ORDER = ("worse", "better", "inconclusive", "same")
MOST_FOLDED_ROWS = 200
_COLUMNS = [
    "instance",
    "solver",
    "verdict",
    "before (s)",
    "after (s)",
    "ratio",
    "95% interval",
    "iterations",
    "why",
]


@dataclass
class Pair:
    instance: str
    solver: str
    seconds: tuple[float, float] = (np.nan, np.nan)
    change: Change | None = None
    verdict: str = "inconclusive"
    why: str = ""
    iterations: tuple[float, float] = (np.nan, np.nan)
    """The medians of the verified runs, where the solver counts them."""

    def interval(self) -> str:
        """Of the ratio of the times, at 95%."""
        if self.change is None or np.isnan(self.change.error):
            return MISSING
        reach = self.change.error * scipy.special.stdtrit(self.change.freedom, 0.975)
        return " to ".join(map(significant, np.exp(self.change.estimate + np.array([-reach, reach]))))

    def cells(self) -> list[str]:
        return [
            self.instance,
            self.solver,
            self.verdict,
            *map(significant, self.seconds),
            MISSING if self.change is None else significant(np.exp(self.change.estimate)),
            self.interval(),
            " to ".join(dict.fromkeys(map(count_or_significant, self.iterations))),
            self.why,
        ]


class Comparison:
    def __init__(
        self,
        before: Path | pd.DataFrame,
        after: Path | pd.DataFrame,
        threshold: float,
        clock: str = "seconds",
    ) -> None:
        """Each side is a run directory, or its frame."""
        old, new = (
            side if isinstance(side, pd.DataFrame) else loaded([side], without=("trace", "point"))
            for side in (before, after)
        )
        sides = [old.assign(is_after=False), new.assign(is_after=True)]
        runs, self.clock = on_clock(pd.concat(sides, ignore_index=True), clock), clock
        # The tolerance is part of a pair's name only where there are several.
        is_split = has_several_tolerances(runs)
        runs["tolerance"] = tolerances_of(runs)
        runs["stratum"] = runs["tolerance"].map(tolerance_text) if is_split else ""
        self.threshold, self.warnings = threshold, _warnings(runs)
        self.warnings += [own_word(runs)] if clock == "reported_seconds" else []
        self.is_paced = _is_paced(runs)
        runs["log"], runs["method"] = significance.log_times(runs, paced=self.is_paced), _methods(runs)
        if is_split:
            runs["method"] = list(map(label_at, runs["method"], runs["stratum"]))
        drift = pd.concat(
            [significance.against_control(part) for _, part in runs.groupby("stratum")]
        ).sort_index()
        runs["log"] = (significance.log_times(runs, paced=False) - drift).fillna(runs["log"])
        is_controlled = drift.notna().groupby(runs["method"]).all()
        self.controlled = {method for method, known in is_controlled.items() if known}
        self.runs, self.pairs = runs, self._paired(runs)
        if not self.pairs:
            shared = (
                "instance, algorithm, options and tolerance"
                if is_split
                else "instance, algorithm and options"
            )
            raise InputError(f"{before} and {after} have no {shared} in common")
        self.overall = self._by_solver()
        timed = [(pair, pair.change) for pair in (*self.pairs, *self.overall) if pair.change is not None]
        verdicts = significance.verdicts([change for _, change in timed], threshold)
        for (pair, _), verdict in zip(timed, verdicts, strict=True):
            pair.verdict = verdict

    @property
    def has_regression(self) -> bool:
        return any(pair.verdict == "worse" for pair in (*self.pairs, *self.overall))

    def headline(self) -> str:
        counts = ", ".join(f"{sum(pair.verdict == word for pair in self.pairs)} {word}" for word in ORDER)
        slower = [pair.solver for pair in self.overall if pair.verdict == "worse"]
        overall = f" Slower over all instances: {', '.join(slower)}." * bool(slower)
        more = sum(pair.iterations[1] > pair.iterations[0] * (1 + self.threshold) for pair in self.pairs)
        overall += f" Iterations rose by over {self.threshold:.0%} in {plural(more, 'pair')}." * bool(more)
        return f"{'Regression' if self.has_regression else 'No regression'}: {counts}.{overall}"

    def tables(self) -> list[Table]:
        """The changes, each solver over all its instances, and the rest."""
        ranked = sorted(self.pairs, key=lambda pair: ORDER.index(pair.verdict))
        parts = {
            "Changes": [pair for pair in ranked if pair.verdict in ORDER[:2]],
            "By solver": self.overall,
            "The rest": [pair for pair in ranked if pair.verdict in ORDER[2:]],
        }
        return [
            Table(
                title,
                title,
                pd.DataFrame([pair.cells() for pair in pairs], columns=_COLUMNS).set_index(_COLUMNS[:2]),
            )
            for title, pairs in parts.items()
            if pairs
        ]

    def method(self) -> str:
        return (
            f"Yuen's test on log {CLOCK_WORDS[self.clock]}{', corrected for the pace of the machine' * self.is_paced}"
            f"{' or against HiGHS in the same round' * bool(self.controlled)}, "
            f"with Holm's correction at {LEVEL:.0%}. Worse or better is a change of over {self.threshold:.0%} that is "
            "significantly over a third of that; same is significantly within it. "
            f"It needs {FEWEST_REPEATS} repeats on each side, and 7 serve well."
        )

    def markdown(self) -> str:
        parts = [
            f"### {markdown_text(self.headline())}\n",
            *(f"> {markdown_text(it)}\n" for it in self.warnings),
        ]
        for table in self.tables():
            shown = Table(
                table.name,
                table.title,
                table.cells[:MOST_FOLDED_ROWS],
                f"The first {MOST_FOLDED_ROWS} rows." * (len(table.cells) > MOST_FOLDED_ROWS),
            )
            is_folded = table.title == "The rest"
            parts.append(
                f"<details><summary>The rest</summary>\n\n{shown.markdown()}\n</details>\n"
                if is_folded
                else shown.markdown()
            )
        return "\n".join([*parts, self.method(), ""])

    def _paired(self, runs: pd.DataFrame) -> list[Pair]:
        sides: defaultdict[tuple[str, str], tuple[list[_Run], list[_Run]]] = defaultdict(lambda: ([], []))
        names = ["instance", "method", "is_after", *_Run._fields]
        for instance, method, is_after, *values in runs.reindex(columns=names).itertuples(
            index=False, name=None
        ):
            sides[instance, method][is_after].append(_Run(*values))
        pairs = [_pair(*names, old, new) for names, (old, new) in sides.items() if old and new]
        if unpaired := len(sides) - len(pairs):
            self.warnings.append(f"{plural(unpaired, 'pair')} of instance and solver ran on one side only.")
        return pairs

    def _by_solver(self) -> list[Pair]:
        changes: dict[str, list[Change]] = {}
        for pair in self.pairs:
            if pair.change is not None and not np.isnan(pair.change.error):
                changes.setdefault(pair.solver, []).append(pair.change)
        return [
            Pair(
                f"all {len(it)}",
                solver,
                change=significance.pooled(it, is_controlled=solver in self.controlled),
            )
            for solver, it in changes.items()
            if len(it) > 2
        ]


def _is_paced(runs: pd.DataFrame) -> bool:
    """The pace is that of a Python loop, so both sides must have measured it on one version."""
    packages = (it for it in runs.get("packages", ()) if isinstance(it, dict))
    pythons = {it.get("python", "").rpartition(".")[0] for it in packages}
    return (
        "pace" in runs
        and len(pythons) == 1
        and bool(runs["pace"].notna().groupby(runs["is_after"]).any().all())
    )


def _methods(runs: pd.DataFrame) -> list[str]:
    """The algorithm and its options in a fixed order, and the threads where one side has several counts."""
    varies = "threads" in runs and runs.groupby("is_after")["threads"].nunique().max() > 1
    columns = runs.reindex(columns=["algo", "options", "threads", "solver"])
    return [
        label(algo, dict(sorted(options.items())) | ({"threads": threads} if varies else {}))
        if isinstance(options, dict)
        else solver
        for algo, options, threads, solver in columns.itertuples(index=False, name=None)
    ]


class _Run(NamedTuple):
    """What a pair needs of a line of the frame. A frame for each pair would cost milliseconds."""

    seconds: float
    log: float
    iterations: float
    verified: bool
    solved: bool
    status: str
    objective: float
    objective_scale: float
    objective_rounding: float
    tolerance: float
    fingerprint: str | float


def _pair(instance: str, solver: str, old: list[_Run], new: list[_Run]) -> Pair:
    pair = Pair(instance, solver, (_median(it.seconds for it in old), _median(it.seconds for it in new)))
    verified = [it for it in old if it.verified], [it for it in new if it.verified]
    before, after = (_median(it.iterations for it in side if it.iterations > 0) for side in verified)
    pair.iterations = before, after
    if changed := _changed_answer([it for it in old if it.solved], [it for it in new if it.solved]):
        pair.verdict = "worse"
        answers = (f"{run.status} {run.objective:.10g}".removesuffix(" nan") for run in changed)
        pair.why = "the answer changed from {} to {}".format(*answers)
        pair.why += "; the instance differs too" * (
            {str(it.fingerprint) for it in old} != {str(it.fingerprint) for it in new}
        )
    elif lost := _lost(old, new):
        pair.verdict, pair.why = "worse", f"no longer {lost}"
    elif gained := _lost(new, old):
        pair.verdict, pair.why = "better", f"now {gained.partition(':')[0]}"
    elif not all(verified):
        pair.why = "not verified on either side"
    else:
        logs = [[it.log for it in side if not isnan(it.log)] for side in verified]
        pair.change = significance.change_of(*logs) if all(logs) else None
        pair.why = (
            "too few repeats" * isnan(pair.change.error) if pair.change else "a side lacks this measure"
        )
    return pair


def _median(values: Iterable[float]) -> float:
    known = [value for value in values if value == value]
    return float(median(known)) if known else np.nan


def counted_iterations(runs: pd.DataFrame) -> pd.Series:
    """Of the verified runs. A solver that does not count its iterations reports none."""
    return runs["iterations"][runs["verified"] & (runs["iterations"] > 0)]


def _lost(old: list[_Run], new: list[_Run]) -> str:
    for quality in ("verified", "solved"):
        before, after = ([getattr(run, quality) for run in side] for side in (old, new))
        if (all(before) and not all(after)) or (any(before) and not any(after)):
            return f"{quality}: {new[after.index(False)].status}"
    return ""


def _changed_answer(old: list[_Run], new: list[_Run]) -> tuple[_Run, _Run] | None:
    """Two solved runs that conflict. An approximate answer may move within what was asked for."""
    for one, other in product(_extremes(old), _extremes(new)):
        if conflict(_stated(one), _stated(other)):
            return one, other
    return None


def _stated(run: _Run) -> Stated:
    stated = stated_by(run._asdict())
    return Stated("optimal") if run.status == "feasible" else stated


def _extremes(runs: list[_Run]) -> list[_Run]:
    """For each status, the runs with the least and the largest objective."""
    if len(runs) <= 2:
        return runs
    ordered = sorted(runs, key=lambda run: (run.status, run.objective))
    return [
        *{run.status: run for run in ordered}.values(),
        *{run.status: run for run in ordered[::-1]}.values(),
    ]


def _warnings(runs: pd.DataFrame) -> list[str]:
    sides = runs.reindex(columns=["machine", "threads"]).map(str).groupby(runs["is_after"]).agg(frozenset)
    kinds = {"machine": "machines", "threads": "thread counts"}
    return [
        *(
            f"The two sides ran on different {kind}."
            for name, kind in kinds.items()
            if len(set(sides[name])) > 1
        ),
        *filter(None, runs.get("file_notes", pd.Series()).dropna().unique()),
        *(f"Results disagree on {message}" for message in contradictions(runs)),
    ]
