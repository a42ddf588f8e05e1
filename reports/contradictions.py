"""Results from outside that cannot all be right. With no point to verify, none of them counts as solved."""

from typing import Any

import numpy as np
import pandas as pd

from ..problems.verifiers.known_answers import USUAL_TOLERANCE, conflict, stated_by
from .tolerances import tolerances_of

# What a solver may leave of an optimum of 0.
ROUNDING = 1e-8


def with_contradictions(runs: pd.DataFrame, is_outside: pd.Series) -> pd.DataFrame:
    """A result that was verified here settles its instance, and then only the claims against it fall."""
    if not is_outside.any():
        return runs
    claims = runs[["instance", "experiment", "solver", "objective"]].assign(
        status=runs["status"].replace("solved", "optimal"),
        tolerance=tolerances_of(runs).fillna(USUAL_TOLERANCE),
        is_outside=is_outside,
    )[runs["solved"] & (runs["status"] != "feasible")]
    by_instance: dict[str, list[dict[Any, Any]]] = {}
    for claim in claims.reset_index().to_dict("records"):
        by_instance.setdefault(claim["instance"], []).append(claim)
    messages = pd.Series(dict(pair for each in by_instance.values() for pair in _fallen(each)), dtype=object)
    if messages.empty:
        return runs
    runs = runs.astype({"message": object, "status": object})
    runs.loc[messages.index, ["solved", "verified"]] = False
    runs.loc[messages.index, "status"] = "contradicted"
    runs.loc[messages.index, "message"] = messages
    return runs.assign(contradiction=messages)


def contradictions(runs: pd.DataFrame) -> list[str]:
    """Of a tidy frame: one message for each pair of claims."""
    if "contradiction" not in runs:
        return []
    fallen = runs.dropna(subset="contradiction")
    return list(dict.fromkeys(fallen["instance"] + ": " + fallen["contradiction"]))


def _fallen(claims: list[dict[Any, Any]]) -> list[tuple[int, str]]:
    """Of one instance's claims."""
    proofs = [claim for claim in claims if not claim["is_outside"]]
    # Repeats say the same, and need not be compared again.
    distinct = {(it["experiment"], _wording(it), it["tolerance"]): it for it in proofs or claims}.values()
    fallen = []
    for claim in (claim for claim in claims if claim["is_outside"]):
        rivals = (it for it in distinct if proofs or it["experiment"] == claim["experiment"])
        if rival := next((it for it in rivals if _conflict(claim, it)), None):
            fallen.append((claim["index"], ", but ".join(sorted(map(_wording, (claim, rival))))))
    return fallen


def _conflict(one: dict[Any, Any], other: dict[Any, Any]) -> bool:
    return conflict(stated_by(one)._replace(rounding=ROUNDING), stated_by(other))


def _wording(claim: dict[Any, Any]) -> str:
    has_value = claim["status"] == "optimal" and not np.isnan(claim["objective"])
    verb = "says" if claim["is_outside"] else "is verified"
    return f"{claim['solver']} {verb} {claim['status']}" + f" at {claim['objective']:.12g}" * has_value
