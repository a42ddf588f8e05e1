"""Plant location as a CSV table: the costs of serving customers, and a labelled line of opening costs."""

import numpy as np

from ...arrays import INFINITE_FROM, Floats
from ...base import Problem
from ...errors import InputError
from ...location import LocationProblem
from ..text.encodings import quoted, tidy_name
from ..text.numerals import exact
from ..text.sheets import as_text, csv_bytes
from ..text.source import Source
from ..text.table import Kind, Table
from .location_labels import Match, is_amount_label, opening_match
from .location_layout import Layout, edge_cells, find_layout, names_column, opening_labels
from .ufl_numbers import as_location, note_open_end


def recognise(source: Source) -> bool:
    match, _ = opening_labels(source.table)
    if match == Match.POSSIBLE:  # between a tableau's two margins, "Setup" is a name
        return len(_amount_labels(source.table)) < 2
    return match == Match.CERTAIN


def read(source: Source) -> Problem:
    layout = find_layout(source)
    table, (height, width) = layout.table, layout.shape
    _refuse_amounts(table)
    named = names_column(source, layout)
    columns = [column for column in range(width) if column not in (named, layout.opening)]
    _check_cells(layout, columns)
    values = table.numbers(source.notes)
    values = (values.T if layout.is_transposed else values)[1:]
    _check_openings(layout, values[:, layout.opening])
    problem = LocationProblem(
        values[:, layout.opening],
        np.where(np.isnan(values), np.inf, values)[:, columns],
        plant_names=_names(
            source, layout, [(row, named) for row in range(1, height) if named is not None], "P"
        ),
        customer_names=_names(source, layout, [(0, column) for column in columns], "C"),
    )
    _note_empty_costs(source, layout, columns, problem)
    if table.ends_abruptly:
        note_open_end(source)
    return problem


def render(problem: Problem) -> bytes:
    problem = as_location(problem, "location-csv")
    plants, customers = problem.names()
    for name in (*plants, *customers):
        if opening_match(name) == Match.CERTAIN or is_amount_label(name):
            raise InputError(f"in a table, the name {quoted(name)} would read as a label: use .json or .npz")
    rows = [["Plant", *map(as_text, customers), "Opening cost"]]
    for name, costs, opening in zip(plants, problem.cost, problem.fixed_cost, strict=True):
        cells = ("-" if cost == np.inf else exact(cost) for cost in costs.tolist())
        rows.append([as_text(name), *cells, exact(opening)])
    return csv_bytes(rows)


def _amount_labels(table: Table) -> list[tuple[int, int]]:
    return [place for place in edge_cells(table)[1:] if is_amount_label(table.cell(*place))]


def _refuse_amounts(table: Table) -> None:
    for place in _amount_labels(table)[:1]:
        cause = (
            f"{quoted(table.cell(*place))} is no plant or customer, and plant location has no capacities, "
            "demands or totals: remove it, and let each cost cover the customer's whole demand"
        )
        raise table.error(cause, *place)


def _check_cells(layout: Layout, columns: list[int]) -> None:
    table = layout.table
    if table.kinds[0, -1] == Kind.ABSENT:
        overlong = int(np.argmax(table.kinds[:, -1] > Kind.EMPTY))
        raise table.error("the row has more cells than the first one", overlong)
    kinds = (table.kinds.T if layout.is_transposed else table.kinds)[1:, columns]
    for row, index in np.argwhere((kinds == Kind.WORD) | (kinds == Kind.ABSENT))[:1].tolist():
        raise table.complaint(*layout.at(1 + row, columns[index]), "a cost")
    if table.ends_abruptly and table.kinds[-1, -1] == Kind.EMPTY:
        raise table.cut_off()


def _check_openings(layout: Layout, openings: Floats) -> None:
    for row in np.flatnonzero(~(np.abs(openings) < INFINITE_FROM))[:1].tolist():
        place = layout.at(1 + row, layout.opening)
        if np.isnan(openings[row]):
            raise layout.table.complaint(*place, "an opening cost")
        raise layout.table.error(f"an opening cost is {openings[row]:g}: it must be finite", *place)


def _names(source: Source, layout: Layout, places: list[tuple[int, int]], prefix: str) -> list[str] | None:
    names = [tidy_name(layout.cell(*place)) for place in places]
    if not any(names):
        return None
    if "" in names:
        index = names.index("")
        where = layout.table.place(*layout.at(*places[index]))
        source.note(f"{where}: the name is empty, so it is {prefix}{index + 1}")
    return [name or f"{prefix}{index + 1}" for index, name in enumerate(names)]


def _note_empty_costs(source: Source, layout: Layout, columns: list[int], problem: LocationProblem) -> None:
    plants, customers = problem.names()
    kinds = layout.table.kinds.T if layout.is_transposed else layout.table.kinds

    def describe(i: int, j: int) -> tuple[str, str, str]:
        return layout.table.place(*layout.at(1 + i, columns[j])), plants[i], customers[j]

    source.note_empty_costs(kinds[1:, columns] == Kind.EMPTY, describe, "links")
