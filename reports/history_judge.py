"""Two commits' rows, judged by the answer, then by iterations, then by time."""

import numpy as np
import pandas as pd

from ..experiments.history.search import Difference, Judgement, Measure
from ..experiments.store.rows import Row
from ..problems.verifiers.known_answers import allowance, stated_by
from .comparison import Comparison, Pair, counted_iterations
from .exhibits.wording import count_or_significant, significant
from .frame import frame_of, tidy
from .measures import CLOCK_WORDS
from .significance import LEVEL


def judge(before: list[Row], after: list[Row], threshold: float, clock: str = "seconds") -> Judgement:
    comparison = Comparison(tidy(frame_of(before)), tidy(frame_of(after)), threshold, clock)
    runs = comparison.runs.groupby(["instance", "method"])
    differences, open_pairs = [], []
    for pair in comparison.pairs:
        both = runs.get_group((pair.instance, pair.solver))
        old, new = both[~both["is_after"]], both[both["is_after"]]
        found = _answer(pair, old, new) or _iterations(pair, old, new, threshold)
        differences += [found] if found else []
        # Fewer iterations may still take longer.
        if not found or (found.measure == Measure.ITERATIONS and not found.is_worse):
            open_pairs.append(pair)
    settled = {it.solver for it in differences if it.measure == Measure.ITERATIONS and it.is_worse}
    open_pairs += [pair for pair in comparison.overall if pair.solver not in settled]
    differences += [_time(pair, clock) for pair in open_pairs if pair.verdict in ("worse", "better")]
    is_timed = any(it.measure == Measure.TIME for it in differences)
    return Judgement(differences, is_timed or _may_be_slower(open_pairs, threshold))


def _answer(pair: Pair, old: pd.DataFrame, new: pd.DataFrame) -> Difference | None:
    if pair.change is None and pair.verdict in ("worse", "better"):
        failed = pd.concat([side[~side["solved"]] for side in (new, old)])
        message = failed["message"].iloc[0] if len(failed) and pair.verdict == "worse" else ""
        # Running out of time is as much a matter of chance as any time.
        is_late = len(failed) and (failed["status"] == "time_limit").all()
        detail = f"{pair.why} ({message[:200]})" if message else pair.why
        measure = Measure.TIME if is_late else Measure.ANSWER
        return Difference(pair.instance, pair.solver, measure, pair.verdict == "worse", detail)
    both = pd.concat([old, new])
    if not (both["verified"] & ~both["solved"]).all():
        return None
    # A heuristic's valid points.
    allowed = allowance(list(map(stated_by, both.to_dict("records"))))
    sense = -1 if both["maximise"].iloc[0] else 1
    if (is_worse := _is_higher(sense * old["objective"], sense * new["objective"], allowed)) is None:
        return None
    detail = f"the objective went from {old['objective'].median():.10g} to {new['objective'].median():.10g}"
    return Difference(pair.instance, pair.solver, Measure.ANSWER, is_worse, detail)


def _iterations(pair: Pair, old: pd.DataFrame, new: pd.DataFrame, threshold: float) -> Difference | None:
    before, after = (counted_iterations(side).apply(np.log) for side in (old, new))
    if (is_worse := _is_higher(before, after, np.log1p(threshold))) is None:
        return None
    detail = "iterations went from {} to {}".format(*map(count_or_significant, pair.iterations))
    return Difference(pair.instance, pair.solver, Measure.ITERATIONS, is_worse, detail)


def _is_higher(old: pd.Series, new: pd.Series, margin: float) -> bool | None:
    """None unless every repeat of one side is beyond every repeat of the other.

    A randomised solver's repeats differ, and the gap must then exceed their range too.
    """
    if old.empty or new.empty:
        return None
    margin = max(margin, *(side.max() - side.min() for side in (old, new)))
    if new.min() - old.max() > margin:
        return True
    return False if old.min() - new.max() > margin else None


def _time(pair: Pair, clock: str) -> Difference:
    assert pair.change is not None
    detail = (
        f"takes {significant(np.exp(pair.change.estimate))} times as long (95% interval {pair.interval()})"
    )
    detail += f" in {CLOCK_WORDS[clock]}" * (clock != "seconds")
    return Difference(pair.instance, pair.solver, Measure.TIME, pair.verdict == "worse", detail)


def _may_be_slower(pairs: list[Pair], threshold: float) -> bool:
    """By the threshold: a solver on average, or one instance significantly, with no correction for the many tests."""
    margin = np.log1p(threshold)
    changes = [(pair.solver, pair.change) for pair in pairs if pair.change is not None]
    if any(change.estimate > margin and change.beyond(0.0) < LEVEL for _, change in changes):
        return True
    solvers = {solver for solver, _ in changes}
    return any(
        np.mean([it.estimate for name, it in changes if name == solver]) > margin for solver in solvers
    )
