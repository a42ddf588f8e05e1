"""How good each run's point is, and how soon it came: against the best that is known of its instance."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..problems.verifiers.known_answers import USUAL_TOLERANCE
from .exhibits.wording import plural
from .tolerances import tolerances_of

# Every run that has a value counts in these, solved or not.
QUALITY_MEASURES = ("gap_to_best", "primal_integral", "time_to_target", "error", "objective", "bound")
COLUMNS = (*QUALITY_MEASURES[:3], "best_objective", "best_source", "is_new_best", "has_point", "target_gap")
# A smaller gap is rounding in the sum of the costs.
NEGLIGIBLE_GAP = 1e-12
MOST_NAMED = 10
_WITHOUT_POINT = ("error", "infeasible", "unbounded", "contradicted")
_LIMITS = ("time_limit", "iteration_limit")


def with_quality(runs: pd.DataFrame) -> pd.DataFrame:
    """Adds `COLUMNS`. Results from elsewhere keep any of the measures that they bring."""
    runs = runs.assign(has_point=runs["objective"].notna() & ~runs["status"].isin(_WITHOUT_POINT))
    runs = runs.assign(**_best(runs))
    tolerances = tolerances_of(runs).fillna(USUAL_TOLERANCE)
    target = _column(runs, "target_gap").fillna(tolerances)
    gaps = _gaps(runs["objective"].where(runs["has_point"]), runs["best_objective"], _senses(runs))
    # Within the tolerance, a point may beat the optimum by missing its constraints.
    is_rounding = gaps.between(-tolerances, NEGLIGIBLE_GAP)
    measures = {
        "gap_to_best": gaps.mask(is_rounding, 0.0),
        "primal_integral": _primal_integrals(runs),
        "time_to_target": times_to_target(runs, target),
    }
    is_ours = runs.get("key", pd.Series(np.nan, runs.index)).notna()
    return runs.assign(
        target_gap=target,
        **{name: _column(runs, name).mask(is_ours).fillna(values) for name, values in measures.items()},
    )


def times_to_target(runs: pd.DataFrame, target_gap: pd.Series | float) -> pd.Series:
    """When a verified point first came within the gap of the best. NaN if none did."""
    points = _points(runs)
    gaps = _gaps(points["objective"], points["best"], points["sense"])
    allowed = pd.Series(target_gap, runs.index)[points.index].to_numpy() + NEGLIGIBLE_GAP
    return points["seconds"][gaps.to_numpy() <= allowed].groupby(level=0).min().reindex(runs.index)


def with_target_gap(runs: pd.DataFrame, target_gap: float | None) -> pd.DataFrame:
    if target_gap is None:
        return runs
    return runs.assign(target_gap=target_gap, time_to_target=times_to_target(runs, target_gap))


def is_about_quality(runs: pd.DataFrame) -> bool:
    """Whether some solver gives points without proofs, so that times alone would not rank it."""
    unproved = runs[runs["has_point"] & ~runs["solved"]]
    is_users = unproved.get("target", pd.Series(np.nan, unproved.index)).notna()
    is_heuristic = (unproved["claimed"] == "feasible") | (is_users & unproved["claimed"].isin(_LIMITS))
    return bool(is_heuristic.any() or (len(unproved) and not runs["solved"].any()))


def ranking_measure(runs: pd.DataFrame) -> str:
    return "gap_to_best" if is_about_quality(runs) else "seconds"


def gap_sources(runs: pd.DataFrame) -> str:
    """What the gaps are measured against, in words."""
    counts = runs.drop_duplicates("instance")["best_source"].value_counts()
    if len(counts) < 2:
        return "".join(f"the {source}" for source in counts.index) or "the best"
    return " and ".join(f"the {source} on {plural(count, 'instance')}" for source, count in counts.items())


def target_words(runs: pd.DataFrame) -> str:
    gaps = " or ".join(map("{:g}".format, runs["target_gap"].unique()))
    return f"a verified point within {gaps} of {gap_sources(runs)}"


def new_bests(runs: pd.DataFrame) -> Iterator[str]:
    found = runs[runs["is_new_best"]]
    for at, (instance, part) in enumerate(found.groupby("instance", sort=False)):
        if at == MOST_NAMED:
            yield f"There are {found['instance'].nunique():,} new best known values in all."
            return
        best, known = part.iloc[0][["best_objective", "known_objective"]]
        finders = ", ".join(part["solver"].unique())
        yield f"New best known value for {instance}: {best:.12g} by {finders}, against {known:.12g}."


def _column(runs: pd.DataFrame, name: str) -> pd.Series:
    return pd.to_numeric(runs.get(name, pd.Series(np.nan, runs.index)), errors="coerce").astype(float)


def _instances(runs: pd.DataFrame) -> pd.Series:
    return runs.get("fingerprint", runs["instance"]).fillna(runs["instance"])


def _senses(runs: pd.DataFrame) -> pd.Series:
    maximises = runs.get("maximise", pd.Series(False, runs.index)).eq(True)
    return 1.0 - 2.0 * maximises.groupby(_instances(runs)).transform("any")


def _gaps(objective: pd.Series, best: pd.Series, sense: pd.Series) -> pd.Series:
    """Relative, and absolute where the best is zero."""
    return sense * (objective - best) / best.abs().where(best.abs() > NEGLIGIBLE_GAP, 1.0) + 0.0


def _points(runs: pd.DataFrame) -> pd.DataFrame:
    """Each verified incumbent and final point in the order of time, under its run's index."""
    points = runs.loc[runs["has_point"], ["seconds", "objective"]]
    if "incumbents" in runs and len(recorded := runs["incumbents"].explode().dropna()):
        earlier = pd.DataFrame(recorded.tolist(), recorded.index, points.columns, float)
        points = pd.concat([earlier, points]).sort_values("seconds", kind="stable")
    best, sense = (it[points.index].to_numpy() for it in (_column(runs, "best_objective"), _senses(runs)))
    return points.assign(best=best, sense=sense)


def _best(runs: pd.DataFrame) -> dict[str, pd.Series]:
    """An optimum if one is known or proved, or else the better of the best known value and the best point here."""
    instances, sense, points = _instances(runs), _senses(runs), _points(runs)

    def least(values: pd.Series) -> pd.Series:
        return values.groupby(instances).transform("min")

    own = (points["sense"] * points["objective"]).groupby(level=0).min().reindex(runs.index)
    known, known_status = sense * _column(runs, "known_objective"), runs.get("known_status", runs["status"])
    is_best_known = known_status == "best_known"
    record, stated = least(known.where(is_best_known)), least(known.mask(is_best_known))
    optimum = least(sense * _column(runs, "reference_objective")).fillna(stated)
    optimum = optimum.fillna(least(own.where(runs["solved"] & (runs["status"] != "feasible"))))
    # A published value is rounded, so it falls only to a point that is clearly better.
    to_beat = record - USUAL_TOLERANCE * record.abs()
    found = least(own)
    best = optimum.fillna(pd.concat([found, record], axis=1).min(axis=1))
    is_unbounded = (runs["solved"] & (runs["status"] == "unbounded")).groupby(instances).transform("any")
    sources = {
        "known optimum": (optimum - stated).abs() <= 10 * USUAL_TOLERANCE * stated.abs(),
        "verified optimum": optimum.notna(),
        "best known value": record.notna() & ~(found < to_beat),
        "best point in the run": found.notna(),
    }
    source = pd.Series(np.select(list(sources.values()), list(sources), ""), runs.index)
    return {
        "best_objective": (sense * best).mask(is_unbounded),
        "best_source": source.mask(is_unbounded | (source == "")),
        "is_new_best": (own < to_beat) & (own <= found + NEGLIGIBLE_GAP * found.abs()),
    }


def _primal_integrals(runs: pd.DataFrame) -> pd.Series:
    """Berthold's, from 0 to the time limit or, without one, to the end of the instance's longest run."""
    horizons = runs["time_limit"].fillna(runs["seconds"].groupby(_instances(runs)).transform("max"))
    points = _points(runs)
    objective, best = points["objective"], points["best"]
    excess = (points["sense"] * (objective - best)).clip(lower=0.0)
    size = np.maximum(objective.abs(), best.abs())
    gaps = (excess / size).clip(upper=1.0).where(size > NEGLIGIBLE_GAP, 0.0)
    gaps = gaps.mask(gaps <= NEGLIGIBLE_GAP, 0.0).groupby(level=0).cummin()
    ends = horizons[points.index].to_numpy()
    starts = points["seconds"].clip(upper=ends)
    following = starts.groupby(level=0).shift(-1).to_numpy()
    areas = gaps * (np.where(np.isnan(following), ends, following) - starts.to_numpy())
    integrals = (starts.groupby(level=0).min() + areas.groupby(level=0).sum()).reindex(runs.index)
    return integrals.fillna(horizons).where(
        runs["best_objective"].notna() & (runs["status"] != "unsupported")
    )
