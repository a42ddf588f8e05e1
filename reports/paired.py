"""Rank tests across instances. An instance is one observation, whatever its repeats, seeds and permutations."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy  # its submodules load on first use

from .quality import NEGLIGIBLE_GAP, QUALITY_MEASURES
from .statistics import observations


class Wilcoxon(NamedTuple):
    wins: int
    ties: int
    losses: int
    p: float
    rank_biserial: float
    """From −1, if the first solver is worse on every instance that is no tie, to 1."""


class Friedman(NamedTuple):
    statistic: float
    p: float
    kendall_w: float
    mean_ranks: pd.Series


def paired_values(runs: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Of the instances that every solver ran. Costs are logarithms, and a failure is worse than any figure."""
    values = observations(runs, measure).dropna()
    if measure not in QUALITY_MEASURES:
        values = values.apply(np.log)
    finite = values.to_numpy()[np.isfinite(values.to_numpy())]
    # So far out that a failure also outranks every other difference.
    return values.clip(upper=finite.max() + np.ptp(finite) + 1 if finite.size else 0.0)


def wilcoxon(first: pd.Series, second: pd.Series) -> Wilcoxon:
    """The two-sided signed-rank test, which leaves out ties."""
    gains = (second - first).to_numpy()
    gains = gains[np.abs(gains) > NEGLIGIBLE_GAP]
    if gains.size == 0:
        return Wilcoxon(0, len(first), 0, 1.0, 0.0)
    ranks, wins = scipy.stats.rankdata(np.abs(gains)), int((gains > 0).sum())
    effect = float(np.sign(gains) @ ranks / ranks.sum())
    p = float(scipy.stats.wilcoxon(gains).pvalue)  # pyright: ignore[reportAttributeAccessIssue]
    return Wilcoxon(wins, len(first) - gains.size, gains.size - wins, p, effect)


def friedman(values: pd.DataFrame) -> Friedman:
    """For three solvers or more."""
    ranks = values.rank(axis=1)
    if (values.nunique(axis=1) == 1).all():
        return Friedman(0.0, 1.0, 0.0, ranks.mean())
    statistic, p = map(float, scipy.stats.friedmanchisquare(*values.to_numpy().T))
    return Friedman(statistic, p, statistic / (len(values) * (values.shape[1] - 1)), ranks.mean())


def holm(p_values: list[float]) -> np.ndarray:
    """Holm's adjusted p-values."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(order.size, 0, -1))
    return adjusted.clip(max=1.0)
