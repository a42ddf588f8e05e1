"""The time file of SMPS, which puts the core's rows and columns into stages."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Integers
from ...errors import InputError
from ..text.encodings import quoted
from ..text.source import Source
from .cards import Cards, parse_cards
from .draft import known
from .mps import MpsDraft


@dataclass
class Stages:
    numbers: dict[str, int]
    of_row: Integers
    of_column: Integers


def parse_stages(source: Source, core: MpsDraft) -> Stages:
    return parse_cards(
        source, ("TIME", "NAME", "PERIODS", "ROWS", "COLUMNS"), lambda cards: _parse(cards, core)
    )


def _parse(cards: Cards, core: MpsDraft) -> Stages:
    stages = Stages({}, np.full(len(core.rows), -1), np.full(len(core.columns), -1))
    section = ""
    last_start = (-1, -1)
    for is_heading, words in cards:
        if is_heading:
            section = words[0]
        elif section == "PERIODS" and len(words) in (1, 3):
            if words[-1] in stages.numbers:
                raise InputError(f"period {quoted(words[-1])} is declared twice")
            stage = stages.numbers[words[-1]] = len(stages.numbers)
            if len(words) == 3:
                row = 0 if words[1] == core.objective_name else known(core.rows, words[1], "row")
                start = known(core.columns, words[0], "column"), row
                if start[0] <= last_start[0] or start[1] < last_start[1]:
                    raise InputError("the periods must come in the core's order")
                stages.of_column[start[0] * bool(stage) :] = stages.of_row[row * bool(stage) :] = stage
                last_start = start
        elif section == "ROWS" and len(words) == 2:
            if words[0] != core.objective_name:
                stages.of_row[known(core.rows, words[0], "row")] = known(stages.numbers, words[1], "period")
        elif section == "COLUMNS" and len(words) == 2:
            stages.of_column[known(core.columns, words[0], "column")] = known(
                stages.numbers, words[1], "period"
            )
        else:
            raise InputError("a period is its first column, its first row and its name, under PERIODS")
    if (stages.of_row < 0).any() or (stages.of_column < 0).any():
        raise InputError("some rows or columns are in no period")
    return stages
