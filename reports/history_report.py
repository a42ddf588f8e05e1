"""What a search of the commits found, as sentences, tables, a page and Markdown."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..experiments.history.repository import Commit
from ..experiments.history.search import Difference, Measure, Regression, Search
from .exhibits.markup import markdown_text
from .exhibits.pieces import Section, Table
from .exhibits.wording import MISSING, plural, significant
from .history_figures import geometric_mean, history_figures, ratios, runs_of
from .measures import CLOCK_WORDS
from .report import Report

# A comment on a pull request has a limited length.
MOST_MARKDOWN_ROWS = 100
_WORSE = {Measure.ANSWER: "worse answer", Measure.ITERATIONS: "more iterations", Measure.TIME: "slower"}
_BETTER = {Measure.ANSWER: "better answer", Measure.ITERATIONS: "fewer iterations", Measure.TIME: "faster"}


class HistoryReport:
    def __init__(
        self, search: Search, revisions: str, threshold: float, warnings: list[str], clock: str = "seconds"
    ) -> None:
        self.search, self.revisions, self.threshold, self.warnings = search, revisions, threshold, warnings
        self.broken, self.runs = search.measurements.broken, runs_of(search, clock)
        if clock != "seconds":
            self.warnings = [*warnings, f"All times here are {CLOCK_WORDS[clock]}."]
        self._regressions = {regression.commit: regression for regression in search.regressions}

    @property
    def first_bad(self) -> Commit | None:
        """A broken commit is bad only if no later one works."""
        return next(iter([*self._regressions, *self.search.broken_end]), None)

    def headline(self) -> str:
        if self.first_bad:
            return f"Regression: the first bad commit is {_named(self.first_bad)}."
        first, *_, last = measured = self.search.measured
        if len(measured) + len(self.broken) < len(self.search.commits):
            return f"No regression from {first.short} to {last.short}. The commits between them were not measured."
        return f"No regression in {plural(len(measured), 'commit')}, from {first.short} to {last.short}."

    def findings(self) -> list[str]:
        """In the order of the commits."""
        return list(filter(None, map(self._finding, self.search.commits)))

    def commits_table(self) -> Table:
        times, counts = (geometric_mean(ratios(self.runs, measure)) for measure in ("time", "count"))
        solves = self.runs.groupby(["place", "solver", "instance", "tolerance"])[["verified", "solved"]].all()
        totals = solves.groupby("place").agg(["sum", "size"])
        commits = self.search.commits
        shown = [at for at, commit in enumerate(commits) if at in totals.index or commit in self.broken]
        rows = [
            [
                commits[at].short,
                commits[at].subject,
                self._verdict(commits[at]),
                *(
                    "{} of {}".format(*totals[quality].loc[at]) if at in totals.index else MISSING
                    for quality in ("verified", "solved")
                ),
                *(significant(series.get(at, np.nan)) for series in (counts, times)),
            ]
            for at in shown
        ]
        columns = ["commit", "subject", "verdict", "verified", "solved", "iterations", "time"]
        note = (
            "Iterations and time are geometric means over the verified solves, relative to the first commit."
        )
        cells = pd.DataFrame(rows, columns=columns).set_index("commit")
        return Table("commits", "Commits", cells, note, text_columns=("subject", "verdict"))

    def regressions_table(self) -> Table | None:
        rows = [
            [regression.commit.short, regression.baseline.short, it.solver, it.instance, it.detail]
            for regression in self.search.regressions
            for it in sorted(regression.differences, key=lambda it: it.measure)
        ]
        cells = pd.DataFrame(rows, columns=["commit", "against", "solver", "instance", "change"])
        indexed = cells.set_index(list(cells.columns[:4]))
        return Table("regressions", "Regressions", indexed, text_columns=("change",)) if rows else None

    def method(self) -> str:
        return (
            "A commit is judged by verification and objective, then by iterations, then by time. "
            f"Iterations and time count from a change of {self.threshold:.0%}. A change of time must also pass "
            "Yuen's test, with Holm's correction, when the two commits are timed again side by side."
        )

    def markdown(self) -> str:
        parts = [
            f"### {markdown_text(self.headline())}\n",
            *(f"> {markdown_text(warning)}\n" for warning in self.warnings),
            "".join(f"- {markdown_text(finding)}\n" for finding in self.findings()),
        ]
        for table in filter(None, [self.commits_table(), self.regressions_table()]):
            if len(table.cells) > MOST_MARKDOWN_ROWS:
                note = f"The first {MOST_MARKDOWN_ROWS} rows; the page has them all."
                table = replace(table, cells=table.cells[:MOST_MARKDOWN_ROWS], note=note)
            parts.append(table.markdown())
        return "\n".join([*parts, self.method(), ""])

    def page(self) -> Report:
        tables = list(filter(None, [self.commits_table(), self.regressions_table()]))
        figures = history_figures(self.search, self.runs)
        section = Section("history", self.method(), [self.headline(), *self.findings()], [*tables, *figures])
        return Report(f"History of {self.revisions}", [], self.warnings, [section], None, self._provenance())

    def _finding(self, commit: Commit) -> str:
        if commit in self.broken:
            return f"{_named(commit)} {self.broken[commit].rstrip('.')}."
        if commit in self._regressions:
            return _sentences(self._regressions[commit])
        if baseline := self.search.doubts.get(commit):
            advice = "the times are too noisy to tell; use more repeats or a quieter machine"
            return f"{_named(commit)} may be slower than {baseline.short}, but {advice}."
        return ""

    def _verdict(self, commit: Commit) -> str:
        if commit in self.broken:
            return "broken"
        if commit == self.search.measured[0]:
            return "baseline"
        regression = self._regressions.get(commit)
        differences = [
            *(regression.differences if regression else []),
            *self.search.improvements.get(commit, []),
        ]
        if differences:
            return _summary(differences)
        commits = self.search.commits
        if (
            self.search.is_bisection
            and self.first_bad
            and commits.index(commit) > commits.index(self.first_bad)
        ):
            return "worse than the baseline"
        return "may be slower" if commit in self.search.doubts else "no change found"

    def _provenance(self) -> Table:
        measurements, last = self.search.measurements, self.runs.iloc[-1]
        facts = {
            "range": f"{self.search.commits[0].sha}..{self.search.commits[-1].sha}",
            "build": measurements.recipe.build or "none",
            "instances": self.runs["instance"].nunique(),
            "repeats": measurements.repeats,
            "machine": f"{last['machine']['cpu']}, {plural(last['machine']['cores'], 'core')}",
            "packages": ", ".join(f"{name} {version}" for name, version in last["packages"].items()),
        }
        cells = pd.DataFrame({"value": list(map(str, facts.values()))}, index=list(facts))
        return Table("provenance", "Provenance", cells)


def _named(commit: Commit) -> str:
    return f'{commit.short} "{commit.subject}"'


def _summary(differences: list[Difference]) -> str:
    ranked = sorted(differences, key=lambda it: (not it.is_worse, it.measure))
    return ", ".join(dict.fromkeys((_WORSE if it.is_worse else _BETTER)[it.measure] for it in ranked))


def _sentences(regression: Regression) -> str:
    commit, first = regression.commit, min(regression.differences, key=lambda it: it.measure)
    parts = [
        f"{_named(commit)}: {_summary(regression.differences)}, against {regression.baseline.short}.",
        f"{first.solver} on {first.instance}: {first.detail}.",
    ]
    if regression.is_cumulative:
        parts.append(
            "This commit alone is not clearly worse: the change has built up, and passes the threshold here."
        )
    if regression.skipped:
        parts.append(
            f"The cause may also be in the broken {', '.join(it.short for it in regression.skipped)}."
        )
    if len(commit.parents) > 1:
        parts.append(
            f"It is a merge; the range {commit.parents[0][:8]}..{commit.parents[1][:8]} has the merged commits."
        )
    if regression.fixed_by:
        parts.append(f"It is fixed by {_named(regression.fixed_by)}.")
    return " ".join(parts)
