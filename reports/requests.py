"""The entries of an experiment's `reports`: checking them before a sweep, and making them after it."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, get_type_hints

import pandas as pd

from ..experiments.experiment import as_list
from ..problems import InputError
from ..problems.catalogue import checked
from ..problems.errors import unknown_name
from .exhibits.pieces import Exhibit
from .figures.convergence import convergence_figure
from .figures.profiles import profile_figure, solved_figure
from .figures.scaling import scaling_figure
from .figures.winners import winner_figure
from .frame import require_columns
from .papers import PAPER_REPORTS
from .tables.pivot import table
from .tables.speed import speed_table
from .tables.summary import summary_table

Maker = Callable[..., Exhibit | None]

FIGURES: dict[str, Maker] = {
    "profile": profile_figure,
    "solved": solved_figure,
    "convergence": convergence_figure,
    "scaling": scaling_figure,
    "winner": winner_figure,
}
NAMED: dict[str, Maker] = {**PAPER_REPORTS, **FIGURES, "speed": speed_table, "summary": summary_table}


@dataclass
class Request:
    maker: Maker
    settings: dict[str, Any]
    where: Mapping[str, Any]
    name: str | None
    title: str | None

    def make(self, runs: pd.DataFrame) -> Exhibit | None:
        require_columns(runs, self.where)
        for column, wanted in self.where.items():
            runs = runs[runs[column].isin(as_list(wanted))]
        if runs.empty:
            raise InputError(f"no run has {dict(self.where)}")
        if (exhibit := self.maker(runs, **self.settings)) is not None:
            exhibit.name, exhibit.title = self.name or exhibit.name, self.title or exhibit.title
        return exhibit

    def check_columns(self, known: Collection[str]) -> None:
        """A solver's own counters are not known beforehand, so a measure is refused only if it looks misspelt."""
        keys = ["rows", "columns", *(["x", "y"] if self.maker is not convergence_figure else [])]
        for name in [*self.where, *(name for key in keys for name in as_list(self.settings.get(key, [])))]:
            if not isinstance(name, str) or name not in known:
                raise unknown_name("column", name, known)
        measure = self.settings.get("measure", "seconds")
        if measure not in known and get_close_matches(measure, known, cutoff=0.8):
            raise unknown_name("measure", measure, known)


def parse_request(entry: Any) -> Request:
    if not isinstance(entry, dict):
        if not isinstance(entry, str) or entry not in NAMED:
            raise unknown_name("report", entry, NAMED)
        entry = {"figure": entry} if entry in FIGURES else {"report": entry}
    settings = dict(entry)
    name = settings.pop("table") if "table" in settings else settings.pop("name", None)
    maker: Maker = table
    if kind := next((key for key in ("figure", "report") if key in settings), None):
        choices, chosen = FIGURES if kind == "figure" else NAMED, str(settings.pop(kind))
        if chosen not in choices:
            raise unknown_name(kind, chosen, choices)
        maker = choices[chosen]
    where, title = settings.pop("where", {}), settings.pop("title", None)
    if not isinstance(where, dict):
        raise InputError(f"`where` maps columns to values, unlike {where!r}")
    return Request(
        maker, _checked(maker, settings), where, *(None if it is None else str(it) for it in (name, title))
    )


def _checked(maker: Maker, settings: dict[str, Any]) -> dict[str, Any]:
    parameters = dict(list(inspect.signature(maker).parameters.items())[1:])
    kinds = get_type_hints(maker)
    for key in settings:
        if key not in parameters:
            raise unknown_name("report setting", key, [*parameters, "table", "figure", "title", "where"])
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in settings:
            raise InputError(f"the report {maker.__name__.removesuffix('_figure')} needs `{key}`")
    return {
        key: value if key in ("rows", "columns") else checked(key, value, kinds[key])
        for key, value in settings.items()
    }
