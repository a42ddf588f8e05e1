"""Finding the commits that made a solver worse, by a scan of them all or by bisection."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from ..store.rows import Row
from .measurements import Measurements
from .repository import Commit


class Measure(IntEnum):
    """In the order in which they are judged."""

    ANSWER = 0
    ITERATIONS = 1
    TIME = 2


class Difference(NamedTuple):
    instance: str
    solver: str
    measure: Measure
    is_worse: bool
    detail: str


class Judgement(NamedTuple):
    differences: list[Difference]
    needs_rematch: bool
    """Whether a time may have changed. Only a rematch decides that."""


Judge = Callable[[list[Row], list[Row]], Judgement]


@dataclass
class Regression:
    commit: Commit
    baseline: Commit
    differences: list[Difference]
    skipped: list[Commit] = field(default_factory=list)
    """Broken commits just before it, any of which may be the cause."""
    is_cumulative: bool = False
    """Whether it shows only against a commit further back than the one before."""
    fixed_by: Commit | None = None


class Search:
    def __init__(self, commits: list[Commit], measurements: Measurements, judge: Judge) -> None:
        self.commits, self.measurements, self.judge = commits, measurements, judge
        self.regressions: list[Regression] = []
        self.improvements: dict[Commit, list[Difference]] = {}
        self.doubts: dict[Commit, Commit] = {}
        """Commits that still look slower than another after a rematch, but not significantly."""
        self.is_bisection = False
        self._known: dict[tuple[Commit, Commit, bool], list[Difference]] = {}

    @property
    def measured(self) -> list[Commit]:
        return [commit for commit in self.commits if commit in self.measurements.rows]

    @property
    def broken_end(self) -> list[Commit]:
        """The commits after the last that works."""
        return self.commits[self.commits.index(self.measured[-1]) + 1 :]

    def scan(self) -> None:
        """Each commit against the one before, and, so that small steps add up, against the last change of speed."""
        self.measurements.survey(self.commits)
        if not (measured := self.measured):
            return
        anchor = measured[0]
        for previous, commit in pairwise(measured):
            step = self._differences(previous, commit)
            self._record(previous, commit, step)
            drift = _of_speed(step) or _of_speed(self._differences(anchor, commit))
            if not _of_speed(step) and _worse(drift):
                self._narrow(anchor, commit, _worse(drift), speed_only=True)
            if drift or self._verified(commit) > self._verified(anchor):
                anchor = commit
        self.regressions.sort(key=lambda regression: self.commits.index(regression.commit))

    def bisect(self) -> None:
        """Assumes, as `git bisect` does, that what is bad stays bad."""
        self.is_bisection = True
        self.measurements.survey([self.commits[0], self.commits[-1]])
        first, last = self._first_working(self.commits), self._first_working(self.commits[::-1])
        if first and last and (worse := _worse(self._differences(first, last))):
            self._narrow(first, last, worse, speed_only=False)

    def _narrow(self, baseline: Commit, bad: Commit, worse: list[Difference], *, speed_only: bool) -> None:
        """Records the first commit that is worse than the baseline."""
        good = baseline
        while middle := self._first_working(_from_the_middle(self._between(good, bad))):
            is_timed = all(it.measure == Measure.TIME for it in worse)
            found = _worse(self._differences(baseline, middle, rematch=is_timed))
            if found := _of_speed(found) if speed_only else found:
                bad, worse = middle, found
            else:
                good = middle
        is_timed = all(it.measure == Measure.TIME for it in worse)
        is_cumulative = good != baseline and not _worse(self._differences(good, bad, rematch=is_timed))
        known = next((it for it in self.regressions if it.commit == bad), None)
        if known:
            known.differences += [it for it in worse if it not in known.differences]
        else:
            self.regressions.append(Regression(bad, baseline, worse, self._between(good, bad), is_cumulative))

    def _record(self, previous: Commit, commit: Commit, step: list[Difference]) -> None:
        if better := [it for it in step if not it.is_worse]:
            self.improvements[commit] = better
            for regression in self.regressions:
                if regression.fixed_by is None and self._is_fixed(regression, commit, better):
                    regression.fixed_by = commit
        if worse := _worse(step):
            self.regressions.append(Regression(commit, previous, worse, self._between(previous, commit)))

    def _is_fixed(self, regression: Regression, commit: Commit, better: list[Difference]) -> bool:
        def kinds(differences: list[Difference]) -> set[tuple[str, bool]]:
            return {(it.solver, it.measure == Measure.ANSWER) for it in differences}

        broke = kinds(regression.differences)
        if not broke & kinds(better):
            return False
        is_timed = any(it.measure == Measure.TIME for it in regression.differences)
        left = _worse(self._differences(regression.baseline, commit, rematch=is_timed))
        # A wrong answer would hide a slowdown that is still there.
        return not any(
            (solver, True) in kinds(left) or (solver, kind) in kinds(left) for solver, kind in broke
        )

    def _differences(self, before: Commit, after: Commit, *, rematch: bool = False) -> list[Difference]:
        if before == after:
            return []
        if (key := (before, after, rematch)) not in self._known:
            rows = self.measurements.rows
            judgement = self.judge(rows[before], rows[after])
            differences = [it for it in judgement.differences if it.measure != Measure.TIME]
            if rematch or judgement.needs_rematch:
                again = self.judge(*self.measurements.rematch(before, after))
                timed = [it for it in again.differences if it.measure == Measure.TIME]
                differences += timed
                if again.needs_rematch and not timed:
                    self.doubts.setdefault(after, before)
            self._known[key] = differences
        return self._known[key]

    def _first_working(self, candidates: Sequence[Commit]) -> Commit | None:
        for commit in candidates:
            self.measurements.survey([commit])
            if commit in self.measurements.rows:
                return commit
        return None

    def _between(self, first: Commit, last: Commit) -> list[Commit]:
        return self.commits[self.commits.index(first) + 1 : self.commits.index(last)]

    def _verified(self, commit: Commit) -> int:
        return sum(row["verified"] for row in self.measurements.rows[commit])


def _worse(differences: list[Difference]) -> list[Difference]:
    return [it for it in differences if it.is_worse]


def _of_speed(differences: list[Difference]) -> list[Difference]:
    return [it for it in differences if it.measure != Measure.ANSWER]


def _from_the_middle(commits: list[Commit]) -> list[Commit]:
    places = sorted(range(len(commits)), key=lambda at: abs(2 * at + 1 - len(commits)))
    return [commits[at] for at in places]
