"""Whether solvers differ across instances: Wilcoxon's test for each pair, and Friedman's for all."""

from itertools import combinations
from typing import Unpack

import pandas as pd

from ...problems import InputError
from ..controls import Presentation, TableControls
from ..exhibits.pieces import Table
from ..exhibits.wording import plural, significant, unrounded, with_unit
from ..frame import tidy
from ..paired import friedman, holm, paired_values, wilcoxon
from ..quality import QUALITY_MEASURES, ranking_measure
from ..statistics import reference_of
from ..tolerances import with_tolerance_labels


def significance_table(
    runs: pd.DataFrame,
    *,
    measure: str | None = None,
    reference: str | None = None,
    **controls: Unpack[TableControls],
) -> Table:
    """Every pair of solvers, or each against `reference`. The default measure is the one that the summary ranks by."""
    runs = with_tolerance_labels(tidy(runs))
    measure = measure or ranking_measure(runs)
    values = paired_values(runs, measure)
    if min(values.shape) < 2:
        raise InputError("a paired test needs two solvers or more, and two instances that all of them ran")
    pairs = list(combinations(values.columns, 2))
    if reference is not None:
        control = reference_of(runs, reference)
        pairs = [(solver, control) for solver in values.columns if solver != control]
    tests = pd.DataFrame(
        [wilcoxon(values[one], values[other]) for one, other in pairs],
        pd.MultiIndex.from_tuples(pairs, names=["solver", "against"]),
    ).rename(columns={"rank_biserial": "effect size"})
    tests.insert(4, "Holm's p", holm(tests["p"].tolist()))
    cells = tests.map(str).assign(
        **{name: [significant(p, 2) for p in tests[name]] for name in ("p", "Holm's p")},
        **{"effect size": tests["effect size"].map("{:z.2f}".format)},
    )
    title = f"Paired tests of {with_unit(measure)}"
    made = Table("significance", title, cells, _note(values, measure), unrounded=tests.map(unrounded))
    left_out = runs["instance"].nunique() - len(values)
    marks = f"Left out, as not every solver ran them: {plural(left_out, 'instance')}." * bool(left_out)
    return Presentation(runs, controls, measure=measure).table(made, marks)


def _note(values: pd.DataFrame, measure: str) -> str:
    observation = "mean" if measure in QUALITY_MEASURES else "logarithm of the median"
    note = (
        f"Wilcoxon's two-sided signed-rank test over {plural(len(values), 'instance')}. Each is one observation: the "
        f"{observation} of its runs, or worse than any figure if one failed. Holm's p allows for all the rows. The "
        "effect size is the rank-biserial correlation, and is 1 if the first solver never loses."
    )
    if values.shape[1] < 3:
        return note
    test = friedman(values)
    ranks = ", ".join(f"{solver} {rank:.2f}" for solver, rank in test.mean_ranks.sort_values().items())
    return (
        f"{note} Friedman's test has the statistic {significant(test.statistic)}, p = {significant(test.p, 2)} and "
        f"Kendall's W = {test.kendall_w:.2f}. The mean ranks are {ranks}."
    )
