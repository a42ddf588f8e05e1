"""How long each solver takes to come within an accuracy of the optimum, read from the traces."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ...problems.options import Positive, checked
from ..controls import Digits, Presentation, TableControls
from ..exhibits.pieces import Table
from ..exhibits.wording import MISSING, setting, significant
from ..frame import tidy
from ..optima import trace_of, with_optima
from ..statistics import SHORTEST_SECONDS
from ..tolerances import with_tolerance_labels

# A run that ended in any other way, and left no point, has a trace that nothing supports.
_COUNTED_STATUSES = ("optimal", "feasible", "time_limit", "iteration_limit")
_NOTE = (
    "The seconds after which the objective's relative error against the verified optimum, and the residual if the "
    "solver records one, are both within the accuracy and stay so. Trace points are the solver's own record; only "
    "the final answer is verified. A run with no trace counts with its "
    "total time if its verified answer meets the accuracy. A median over repeats, then a geometric mean over "
    "seeds, shown if every run got there. An instance is left out where no optimum is verified to the accuracy."
)


def time_to_accuracy_table(
    runs: pd.DataFrame,
    *,
    accuracy: float | Sequence[float] = (1e-2, 1e-4, 1e-6),
    digits: Digits = 3,
    **controls: Unpack[TableControls],
) -> Table:
    runs = with_optima(with_tolerance_labels(tidy(runs)))
    if runs["optimum"].isna().all():
        raise InputError("no instance has a verified optimum to measure the accuracy against")
    solvers, accuracies = list(runs["solver"].unique()), checked_accuracies(accuracy)
    labels, texts, values = [], [], []
    for group, part in runs.groupby("group", sort=False):
        records = [part[part["solver"] == solver].to_dict("records") for solver in solvers]
        for level in accuracies:
            cells = [_cell(own, level, checked("digits", digits, Digits)) for own in records]
            labels.append((group, setting(level)))
            texts.append([text for text, _ in cells])
            values.append([seconds for _, seconds in cells])
    times = np.array(values)
    is_best = (times == np.fmin.reduce(times, axis=1)[:, None]) & (len(solvers) > 1)
    index = pd.MultiIndex.from_tuples(labels, names=["instance", "accuracy"])
    made = Table(
        "time_to_accuracy", "Time to accuracy (s)", pd.DataFrame(texts, index, solvers), _NOTE, is_best
    )
    is_marked = any(text.endswith("*") for row in texts for text in row)
    marks = "* marks a cell in which a final answer was not verified." * is_marked
    return Presentation(runs, controls).table(made, marks)


def checked_accuracies(accuracy: Any) -> list[float]:
    """Loosest first."""
    levels = accuracy if isinstance(accuracy, list | tuple) else [accuracy]
    if not levels:
        raise InputError("accuracy is an empty list")
    return sorted({checked("accuracy", level, Positive) for level in levels}, reverse=True)


def seconds_to(accuracy: float, run: dict[Any, Any]) -> float:
    """Infinite if the run never got there, or did not stay."""
    # A point that the verifier measured and rejected at the tolerance may still be within a looser accuracy.
    is_measured = not np.isnan(run.get("primal_residual", np.nan))
    if run["status"] not in _COUNTED_STATUSES and not (run["status"] == "error" and is_measured):
        return np.inf
    # The trace of `auto` is on the clock of the solver that it chose, which starts later than its own.
    _, seconds, objective, _, residual = trace_of({} if run["algo"] == "auto" else run).T
    has_residuals = not np.isnan(residual).all()
    # The verifier's measure of the final answer can refute a trace, and counts for it only if verified.
    seconds, objective = np.append(seconds, run["seconds"]), np.append(objective, run["objective"])
    residual = np.append(residual, run.get("primal_residual", np.nan))
    error = np.abs(objective - run["optimum"]) / run["optimum_scale"]
    is_outside = (error > accuracy) | (residual > accuracy)
    is_within = (error <= accuracy) & ~is_outside
    is_within[:-1] &= ~np.isnan(residual[:-1]) | (not has_residuals)
    is_within[-1] &= run["verified"]
    stays = ~np.logical_or.accumulate(is_outside[::-1])[::-1]
    return float(seconds[is_within & stays].min(initial=np.inf))


def _cell(runs: list[dict[Any, Any]], accuracy: float, digits: int) -> tuple[str, float]:
    """The text, and the seconds that compete for the best."""
    runs = [run for run in runs if run["status"] != "unsupported"]
    measurable = [run for run in runs if run["optimum_uncertainty"] <= accuracy]
    if not measurable:
        return "no optimum" if runs else MISSING, np.nan
    times = pd.Series(
        [seconds_to(accuracy, run) for run in measurable], [run["instance"] for run in measurable]
    )
    if (reached := int(np.isfinite(times).sum())) < len(times):
        return f"reached in {reached}/{len(times)}" if reached else "not reached", np.nan
    seconds = float(np.exp(np.log(times.clip(lower=SHORTEST_SECONDS).groupby(level=0).median()).mean()))
    is_verified = all(run["verified"] for run in measurable)
    return significant(seconds, digits) + "*" * (not is_verified), seconds
