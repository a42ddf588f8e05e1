"""How far each solver's figures move with its seed and the order of the rows and columns."""

from typing import Unpack

import pandas as pd

from ...problems import InputError
from ...problems.options import checked
from ..controls import Digits, Presentation, TableControls
from ..exhibits.pieces import Table
from ..exhibits.wording import significant, unrounded, with_unit
from ..frame import tidy
from ..measures import counted
from ..tolerances import with_tolerance_labels

_TURN = ["solver_seed", "permutation"]
_NOTE = (
    "Over the seeds and permutations of each instance, after the median over repeats. The variability score is the "
    "standard deviation over the mean. Runs counts those that have the measure; the others are left out."
)


def has_variability(runs: pd.DataFrame, measure: str) -> bool:
    turns = runs.loc[counted(runs, measure).notna(), ["solver", "instance", *_TURN]].drop_duplicates()
    return bool(turns.duplicated(["solver", "instance"]).any())


def variability_table(
    runs: pd.DataFrame, *, measure: str = "seconds", digits: Digits = 3, **controls: Unpack[TableControls]
) -> Table:
    runs, digits = with_tolerance_labels(tidy(runs)), checked("digits", digits, Digits)
    runs = runs.assign(value=counted(runs, measure))
    turns = runs.groupby(["solver", "instance", *_TURN], sort=False, dropna=False)["value"].median()
    spreads = turns.groupby(["solver", "instance"], sort=False).agg(["count", "mean", "std", "min", "max"])
    if (spreads := spreads[spreads["count"] > 1]).empty:
        raise InputError(f"variability needs {measure} from several `solver_seeds` or `permutations`")
    figures = {"mean std": _over_instances(spreads["std"], "mean")}
    if (spreads["min"] > 0).all():
        ratios = spreads["max"] / spreads["min"]
        figures["mean score"] = _over_instances(spreads["std"] / spreads["mean"], "mean")
        figures |= {
            "median max/min": _over_instances(ratios, "median"),
            "largest max/min": _over_instances(ratios, "max"),
        }
    else:
        figures["largest range"] = _over_instances(spreads["max"] - spreads["min"], "max")
    values, by_solver = pd.DataFrame(figures), runs.groupby("solver")["value"]
    counts = (by_solver.count().astype(str) + "/" + by_solver.size().astype(str))[values.index].rename("runs")
    cells, whole = (
        pd.concat([counts, texts], axis=1)
        for texts in (values.map(significant, digits=digits), values.map(unrounded))
    )
    made = Table("variability", f"Variability of {with_unit(measure)}", cells, _NOTE, unrounded=whole)
    return Presentation(runs, controls, measure=measure).table(made)


def _over_instances(values: pd.Series, aggregate: str) -> pd.Series:
    return values.groupby("solver", sort=False).agg(aggregate)
