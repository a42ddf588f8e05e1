"""Tables with any rows, columns, measure and aggregate."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd

from ...problems import InputError
from ...problems.base import Dimensions
from ...problems.errors import unknown_name
from ...problems.options import NonNegative, checked
from ..cells import OBJECTIVES, Cells, Measure, cells_of, checked_aggregate
from ..controls import Decimals, Digits, Presentation, TableControls
from ..exhibits.pieces import Table
from ..exhibits.wording import MISSING, setting, with_unit
from ..frame import require_columns, tidy
from ..quality import with_target_gap
from ..statistics import SHIFT_SECONDS
from ..tolerances import has_several_tolerances, tolerance_column, with_plain_labels

Keys = str | Sequence[str]
Aggregates = str | float | Sequence[str | float]
Best = Literal["auto", "min", "max", "none"]

# Each of these is one value for all the measures, or a mapping from measures to values.
BY_MEASURE = {"aggregate": Aggregates, "best": Best, "digits": Digits, "decimals": Decimals}


def table(
    runs: pd.DataFrame,
    *,
    rows: Keys = "group",
    columns: Keys = "solver",
    measure: Keys = "seconds",
    aggregate: Aggregates | Mapping[str, Aggregates] | None = None,
    best: Best | Mapping[str, Best] = "auto",
    digits: int | Mapping[str, int] | None = None,
    decimals: int | Mapping[str, int] | None = None,
    reference: str | None = None,
    shift: float = SHIFT_SECONDS,
    penalty: float | None = None,
    target_gap: NonNegative | None = None,
    **controls: Unpack[TableControls],
) -> Table:
    """A measure is a numeric column, or `solved`, `verdicts` or `speedup`. The best cell of each row is bold.

    Several measures or aggregates stand side by side under each column's heading. Several tolerances are never
    pooled: they get rows of their own, unless the columns name them.
    """
    runs = with_target_gap(
        with_plain_labels(tidy(runs)), checked("target_gap", target_gap, NonNegative | None)
    )
    presentation = Presentation(runs, controls)
    settings = settings_by_measure(measure, aggregate=aggregate, best=best, digits=digits, decimals=decimals)
    row_keys, column_keys = ([keys] if isinstance(keys, str) else list(keys) for keys in (rows, columns))
    require_columns(runs, [*row_keys, *column_keys])
    if not row_keys or not column_keys:
        raise InputError("a table needs rows and columns")
    tolerance = tolerance_column(runs) if has_several_tolerances(runs) else None
    if tolerance and tolerance not in (*row_keys, *column_keys):
        row_keys.append(tolerance)
    row_of, row_labels = _numbered(_with_named_algos(runs), row_keys)
    column_of, column_labels = _numbered(_with_named_algos(runs), column_keys)
    cell_of = pd.Series(row_of * len(column_labels) + column_of, runs.index)
    rivals = np.array(
        [dict(zip(column_keys, it, strict=True)).get(tolerance or "", "") for it in column_labels]
    )

    def laid_out(by_cell: pd.Series, empty: Any) -> np.ndarray:
        count = len(row_labels) * len(column_labels)
        return by_cell.reindex(range(count), fill_value=empty).to_numpy().reshape(len(row_labels), -1)

    texts, unrounded, bests, is_recorded, titles, notes, marks = [], [], [], [], [], {}, []
    for name, own in settings.items():
        side, aggregates = own.pop("best", "auto"), own.pop("aggregate", [None])
        by_aggregate = {
            it: cells_of(
                runs, cell_of, Measure(name, it, reference=reference, shift=shift, penalty=penalty, **own)
            )
            for it in aggregates
        }
        for kind, cells in by_aggregate.items():
            texts.append(laid_out(cells.texts, MISSING))
            unrounded.append(laid_out(cells.unrounded, MISSING))
            bests.append(
                _best_of_rows(laid_out(cells.rivals, np.nan), rivals, name, "none" if kind == "std" else side)
            )
            is_recorded.append(runs.get(name, runs["solver"]).notna().groupby(column_of).any().to_numpy())
            words = [with_unit(name)] * (len(settings) > 1) + [str(kind)] * (len(aggregates) > 1)
            titles.append(", ".join(words))
            marks += cells.marks
        notes[with_unit(name)] = _notes(by_aggregate)

    headings = [", ".join(map(_heading, column_keys, label)) for label in column_labels]
    header = pd.MultiIndex.from_product([headings, titles]) if len(titles) > 1 else pd.Index(headings)
    index = pd.MultiIndex.from_tuples(
        row_labels, names=["instance" if key == "group" else key for key in row_keys]
    )
    index = _with_sources(index, runs["best_source"], row_of) if "gap_to_best" in settings else index
    shown, whole, is_best = (np.stack(it, axis=2).reshape(len(index), -1) for it in (texts, unrounded, bests))
    # A column is left out if it is empty, unless it is a solver's only one and says that it declined or counted none.
    kept = (shown != MISSING).any(axis=0) | (np.stack(is_recorded, axis=1).ravel() & (len(titles) == 1))
    kept |= not kept.any()
    if absent := [
        it for it, own in zip(headings, kept.reshape(len(headings), -1), strict=True) if not own.any()
    ]:
        marks.append(f"Left out, with no value: {', '.join(absent)}.")
    made = Table(
        "_".join(settings),
        _capitalised(", ".join(notes)),
        pd.DataFrame(shown[:, kept], index, header[kept]),
        _joined(notes),
        is_best[:, kept],
        unrounded=pd.DataFrame(whole[:, kept], index, header[kept]),
    )
    return presentation.table(made, " ".join(dict.fromkeys(marks)))


def settings_by_measure(measure: Any, **given: Any) -> dict[str, dict[str, Any]]:
    """For each measure, those of `BY_MEASURE` that are set for it, checked."""
    names = measure if isinstance(measure, list | tuple) else [measure]
    settings: dict[str, dict[str, Any]] = {checked("measure", name, str): {} for name in names}
    if not settings:
        raise InputError("measure is an empty list")
    for key, values in given.items():
        for name, value in (
            values if isinstance(values, Mapping) else dict.fromkeys(settings, values)
        ).items():
            if name not in settings:
                raise unknown_name(f"measure under `{key}`", name, settings)
            if value is not None:
                settings[name][key] = (
                    _aggregates(value) if key == "aggregate" else checked(key, value, BY_MEASURE[key])
                )
    return settings


def _aggregates(given: Any) -> list[str]:
    if not (listed := given if isinstance(given, list | tuple) else [given]):
        raise InputError("aggregate is an empty list")
    return list(dict.fromkeys(map(checked_aggregate, listed)))


def _notes(by_aggregate: Mapping[str | None, Cells]) -> str:
    """Several aggregates of the same runs share a sentence."""
    parts = [cells.note.removeprefix("The ").partition(" of the ") for cells in by_aggregate.values()]
    if len(parts) == 1 or len({rest for *_, rest in parts}) > 1:
        return " ".join(cells.note for cells in by_aggregate.values())
    *firsts, last = (word for word, *_ in parts)
    return f"The {', '.join(firsts)} and {last} of the {parts[0][2]}"


def _with_sources(index: pd.MultiIndex, sources: pd.Series, row_of: np.ndarray) -> pd.MultiIndex:
    """Where gaps are against different kinds of value, each row says which."""
    if sources.nunique() < 2:
        return index
    texts = sources.groupby(row_of).agg(lambda it: ", ".join(it.dropna().unique()) or MISSING)
    return pd.MultiIndex.from_frame(index.to_frame(index=False).assign(against=texts.to_numpy()))


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _joined(notes: dict[str, str]) -> str:
    if len(set(notes.values())) == 1:
        return next(iter(notes.values()))
    return " ".join(f"{_capitalised(name)}: {note[0].lower()}{note[1:]}" for name, note in notes.items())


def _with_named_algos(runs: pd.DataFrame) -> pd.DataFrame:
    """An algorithm goes by its display name, if that stands for all its runs and no others."""
    if "display_name" not in runs:
        return runs
    names, algos = runs["display_name"].fillna(runs["algo"]), runs["algo"]
    is_one = names.groupby(algos).transform("nunique").eq(1) & algos.groupby(names).transform("nunique").eq(1)
    return runs.assign(algo=names.where(is_one, algos))


def _best_of_rows(values: np.ndarray, rivals: np.ndarray, measure: str, best: str) -> np.ndarray:
    """Among the columns that have the same entry in `rivals`. Verified optima differ only by rounding."""
    is_best = np.zeros(values.shape, np.bool_)
    if best == "none" or (best == "auto" and measure in OBJECTIVES):
        return is_best
    more_is_better = measure in ("solved", "verdicts", "speedup") if best == "auto" else best == "max"
    for kind in set(rivals):
        scores = (-values if more_is_better else values)[:, rivals == kind]
        is_best[:, rivals == kind] = (scores == np.fmin.reduce(scores, axis=1)[:, None]) & (
            scores.shape[1] > 1
        )
    return is_best


def _numbered(runs: pd.DataFrame, keys: list[str]) -> tuple[np.ndarray, list[tuple[str, ...]]]:
    """Each run's place along one side of the table, and the labels. Numbers ascend, and names keep their order."""
    codes = []
    for key in keys:
        is_number = pd.api.types.is_numeric_dtype(runs[key])
        codes.append(pd.factorize(runs[key] if is_number else runs[key].map(setting), is_number, False)[0])
    _, firsts, places = np.unique(codes, axis=1, return_index=True, return_inverse=True)
    return places.ravel(), [
        tuple(map(_label, keys, label)) for label in runs[keys].iloc[firsts].to_numpy(object)
    ]


def _label(key: str, value: Any) -> str:
    """A dimension that is not known is no setting left at its default."""
    is_dimension = key.removeprefix("matrix_") in Dimensions._fields
    return MISSING if is_dimension and pd.isna(value) else setting(value)


def _heading(key: str, label: str) -> str:
    return label if key in ("solver", "algo", "instance", "group") else f"{key} = {label}"
