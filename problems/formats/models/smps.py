"""Stochastic programs in SMPS, read as their deterministic equivalents on the scenario tree."""

import re
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array

from ...arrays import Floats, Integers
from ...base import Problem
from ...block import BlockProblem
from ...errors import InputError
from ...integer import relaxed
from ..text.companions import plain_name, siblings_by_extension
from ..text.encodings import quoted
from ..text.source import Source
from . import mps
from .draft import OBJECTIVE
from .smps_stoch import LOWER, RHS, UNREAD_SECTIONS, UPPER, Changes, Place, Randomness, parse_randomness
from .smps_time import parse_stages
from .smps_tree import Node, ScenarioTree

MOST_ENTRIES = 200_000_000

_COMMENTS = r"(\*.*\n|[ \t]*\n)*+"
_TITLE = re.compile(rf"{_COMMENTS}[ \t]*(TIME|STOCH|NAME)\b", re.IGNORECASE)
_TIME, _STOCH = (
    re.compile(
        rf"{_COMMENTS}([ \t]*({name}|NAME)\b.*\n{_COMMENTS})?[ \t]*({sections})(?![^\s])(?![ \t]*[0-9,;])",
        re.IGNORECASE,
    )
    for name, sections in (
        ("TIME", "PERIODS"),
        ("STOCH", "|".join(["INDEP", "BLOCKS", "SCENARIOS", *UNREAD_SECTIONS])),
    )
)


def companions(path: Path) -> list[Path]:
    """An .mps file is the core only if there is no other. Beside one, it is often the deterministic equivalent."""
    if plain_name(path).endswith(".mps") and siblings_by_extension(path, (".mps",), (".cor", ".core")):
        return []
    return siblings_by_extension(path, (".cor", ".core", ".mps"), (".tim", ".time"), (".sto", ".stoch"))


def recognise(source: Source) -> bool:
    is_core = plain_name(source.path).endswith((".cor", ".core")) or bool(companions(source.path))
    is_titled = _TITLE.match(source.text) or plain_name(source.path).endswith(
        (".tim", ".time", ".sto", ".stoch")
    )
    return bool(is_titled and _role(source)) or (is_core and mps.recognise(source))


def read(*sources: Source) -> Problem:
    core_file, time_file, stoch_file = ordered = sorted(sources, key=_role)
    if list(map(_role, ordered)) != [0, 1, 2]:
        raise InputError("these must be a core file, a time file with PERIODS, and a stoch file")
    core = mps.parse(core_file)
    if any(core.curvature.values()):
        raise core_file.error("the core of a stochastic program must be linear")
    randomness = parse_randomness(stoch_file, core, parse_stages(time_file, core))
    return Equivalent(randomness, ScenarioTree(stoch_file, randomness)).problem()


def _role(source: Source) -> int:
    return 1 if _TIME.match(source.text) else 2 if _STOCH.match(source.text) else 0


class Equivalent:
    """Each stage's rows and columns, once for each of its nodes. The names end in `@` and the node's number."""

    def __init__(self, randomness: Randomness, tree: ScenarioTree) -> None:
        self.randomness = randomness
        self.tree = tree
        self.core = randomness.core
        self.stages = randomness.stages
        self.cost, matrix = self.core.cost_and_matrix()
        self.box = self.core.box()
        self.row_data = self.core.row_data()
        entries = matrix.tocoo()
        outcomes = [outcome for it in randomness.distributions.values() for outcome in it.outcomes]
        self.entries: Changes = {
            place: 0.0 for it in (*randomness.scenarios, *outcomes) for place in it.changes if min(place) >= 0
        }
        places = zip(entries.row.tolist(), entries.col.tolist(), strict=True)
        self.entries |= zip(places, entries.data.tolist(), strict=True)
        self.places = np.array(list(self.entries), np.int64).reshape(-1, 2).T
        self._check_sizes()
        self.levels = tree.levels()

    def problem(self) -> BlockProblem:
        widths = np.array(self.tree.widths)
        first_nodes = widths.cumsum() - widths
        parts = [self._stage(stage, int(first_nodes[stage])) for stage in range(widths.size)]
        fields = {key: np.concatenate([part[key].ravel() for part in parts]) for key in parts[0]}
        integer = self.core.integer_flags()[fields["column_names"]]
        fields["row_names"] = _copy_names(list(self.core.rows), fields["row_names"], fields["row_home"])
        fields["column_names"] = _copy_names(
            list(self.core.columns), fields["column_names"], fields["column_home"]
        )
        shape = fields["row_home"].size, fields["column_home"].size
        matrix = coo_array((fields.pop("values"), (fields.pop("rows"), fields.pop("columns"))), shape=shape)
        problem = BlockProblem(
            **fields,  # pyright: ignore[reportArgumentType]
            matrix=matrix,
            sign=np.ones(widths.sum()),
            constant=self.core.constant,
            maximise=self.core.maximise,
        )
        return relaxed(problem, integer)

    def _check_sizes(self) -> None:
        stages, (rows, columns) = self.stages, self.places
        for at in np.flatnonzero(stages.of_row[rows] < stages.of_column[columns])[:1].tolist():
            row = quoted(list(self.core.rows)[rows[at]])
            column = quoted(list(self.core.columns)[columns[at]])
            raise InputError(f"row {row} uses column {column}, which belongs to a later period")
        stage_of_each = np.concatenate([stages.of_row[rows], stages.of_row, stages.of_column])
        size = int(np.array(self.tree.widths)[stage_of_each].sum())
        if size > MOST_ENTRIES:
            raise InputError(
                f"the scenarios have {size:,} rows, columns and entries, above the limit of {MOST_ENTRIES:,}"
            )

    def _stage(self, stage: int, first_node: int) -> dict[str, np.ndarray]:
        """The problem's fields for one stage, mostly as tables with a line for each node."""
        nodes, stages = self.levels[stage], self.stages
        rows = np.flatnonzero(stages.of_row == stage)
        columns = np.flatnonzero(stages.of_column == stage)
        entry_rows, entry_columns = self.places[:, stages.of_row[self.places[0]] == stage]
        entries = list(zip(entry_rows.tolist(), entry_columns.tolist(), strict=True))
        numbers = first_node + np.arange(len(nodes))
        first_parent = first_node - self.tree.widths[stage - 1] if stage else -1
        return {
            **self._numbers(nodes, rows, columns, entries),
            "rows": self._copies(stages.of_row, entry_rows, stage),
            "columns": self._copies(stages.of_column, entry_columns, stage),
            "parent": np.array([node.parent for node in nodes]) + first_parent,
            "row_home": numbers.repeat(rows.size),
            "column_home": numbers.repeat(columns.size),
            "row_names": np.tile(rows, len(nodes)),
            "column_names": np.tile(columns, len(nodes)),
        }

    def _numbers(
        self, nodes: list[Node], rows: Integers, columns: Integers, entries: list[Place]
    ) -> dict[str, Floats]:
        """The core's numbers, with each node's changes."""
        places = [
            entries,
            [(row, RHS) for row in rows.tolist()],
            *([(kind, column) for column in columns.tolist()] for kind in (OBJECTIVE, LOWER, UPPER)),
        ]
        kinds, rhs, ranges = (part[rows] for part in self.row_data)
        usual = [
            [self.entries[place] for place in entries],
            rhs,
            *(part[columns] for part in (self.cost, *self.box)),
        ]
        table = _with_changes(np.concatenate(usual), [place for group in places for place in group], nodes)
        values, rhs, cost, lower, upper = np.split(table, np.cumsum(list(map(len, places)))[:-1], axis=1)
        row_lower, row_upper = mps.row_bounds(kinds, rhs, ranges)
        return {
            "cost": cost * np.array([[node.probability] for node in nodes]),
            "row_lower": row_lower,
            "row_upper": row_upper,
            "lower": lower,
            "upper": upper,
            "values": values,
        }

    def _copies(self, stage_of: np.ndarray, lines: np.ndarray, stage: int) -> np.ndarray:
        """For each node of `stage`, the copies of the core's `lines` that it or its ancestors hold."""
        sizes = np.bincount(stage_of, minlength=len(self.levels))
        totals = sizes * self.tree.widths
        rank = np.argsort(np.argsort(stage_of, kind="stable")) - (sizes.cumsum() - sizes)[stage_of]
        ancestors = [np.arange(len(self.levels[stage]))]
        for level in self.levels[stage:0:-1]:
            ancestors.insert(0, np.array([node.parent for node in level])[ancestors[0]])
        home = stage_of[lines]
        return (totals.cumsum() - totals)[home] + np.array(ancestors).T[:, home] * sizes[home] + rank[lines]


def _copy_names(names: list[str], originals: Integers, homes: Integers) -> np.ndarray:
    pairs = zip(originals.tolist(), homes.tolist(), strict=True)
    return np.array([f"{names[original]}@{home}" for original, home in pairs], object)


def _with_changes(usual: Floats, places: list[Place], nodes: list[Node]) -> Floats:
    table = np.tile(usual, (len(nodes), 1))
    position = {place: at for at, place in enumerate(places)}
    for line, node in zip(table, nodes, strict=True):
        for changes in (node.fork.changes, *node.drawn):
            for place, value in changes.items():
                if place in position:
                    line[position[place]] = value
    return table
