"""The virtual best solver: on each instance, whichever solver did best there."""

import pandas as pd

from .exhibits.drawing import assign_looks
from .frame import tidy
from .quality import ranking_measure
from .statistics import observations
from .tolerances import by_tolerance, with_tolerance_labels

VIRTUAL_BEST = "virtual best"


def with_virtual_best(runs: pd.DataFrame, measure: str | None = None) -> pd.DataFrame:
    """Adds copies of the runs of each instance's best solver, as one more solver.

    By default the best has the least time or, where points come without proofs, the least gap.
    """
    runs = tidy(runs)
    runs = runs[runs["algo"] != VIRTUAL_BEST]
    measure = measure or ranking_measure(runs)
    copies = []
    for part in by_tolerance(runs).values():
        # Of equals, the fastest.
        ranks = pd.DataFrame({name: observations(part, name).stack() for name in (measure, "seconds")})
        winners = ranks.dropna(subset=measure).sort_values(list(ranks.columns)).groupby(level=0).head(1).index
        copies.append(part[pd.MultiIndex.from_frame(part[["instance", "solver"]]).isin(winners)])
    best = pd.concat(copies).assign(
        solver=VIRTUAL_BEST, algo=VIRTUAL_BEST, is_reference=False, is_new_best=False
    )
    both = pd.concat(
        [runs, best.drop(columns=["display_name", "display_tex"], errors="ignore")], ignore_index=True
    )
    return with_tolerance_labels(both.assign(look=both["solver"].map(assign_looks(both))))
