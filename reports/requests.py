"""The entries of an experiment's `reports`: checking them before a sweep, and making them after it."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, get_args, get_type_hints

import pandas as pd

from ..experiments.config.experiment import as_list
from ..experiments.store.labels import short_name
from ..problems import InputError
from ..problems.errors import unknown_name
from ..problems.options import checked
from .cells import checked_aggregate
from .controls import checked_controls
from .exhibits.pieces import Exhibit
from .exhibits.wording import setting
from .figures.bounds import bounds_figure
from .figures.convergence import convergence_figure
from .figures.heatmap import heatmap_figure
from .figures.profiles import profile_figure, solved_figure, time_to_target_figure
from .figures.scaling import scaling_figure
from .figures.scatter import scatter_figure
from .figures.winners import winner_figure
from .frame import require_columns
from .optima import with_optima
from .papers import PAPER_REPORTS
from .tables.pivot import BY_MEASURE, settings_by_measure, table
from .tables.significance import significance_table
from .tables.speed import speed_table
from .tables.summary import checked_columns, summary_table
from .tables.time_to_accuracy import checked_accuracies, time_to_accuracy_table
from .tables.variability import variability_table
from .tolerances import TOLERANCE_COLUMNS, by_tolerance
from .virtual_best import with_virtual_best

Maker = Callable[..., Exhibit | None]

FIGURES: dict[str, Maker] = {
    "profile": profile_figure,
    "solved": solved_figure,
    "convergence": convergence_figure,
    "bounds": bounds_figure,
    "time_to_target": time_to_target_figure,
    "scaling": scaling_figure,
    "winner": winner_figure,
    "scatter": scatter_figure,
    "heatmap": heatmap_figure,
}
NAMED: dict[str, Maker] = {
    **PAPER_REPORTS,
    **FIGURES,
    "speed": speed_table,
    "summary": summary_table,
    "significance": significance_table,
    "variability": variability_table,
    "time_to_accuracy": time_to_accuracy_table,
}
# Their `x`, `y` or `columns` do not name columns of the runs.
_WITHOUT_AXES = (convergence_figure, bounds_figure, scatter_figure, summary_table)


@dataclass
class Request:
    maker: Maker
    settings: dict[str, Any]
    where: Mapping[str, Any]
    name: str | None
    title: str | None
    has_virtual_best: bool = False

    def parts(self, runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """The runs of each exhibit: one for each tolerance, unless the tolerance is one of its axes."""
        if self.maker in (convergence_figure, bounds_figure, time_to_accuracy_table):
            # The most accurate optimum may come from a run that is about to be left out.
            runs = with_optima(runs)
        require_columns(runs, self.where)
        chosen = runs = runs.reset_index(drop=True)
        for column, wanted in self.where.items():
            values = as_list(wanted)
            if not (matches := runs[column].isin([*values, *(short_name(str(it)) for it in values)])).any():
                advice = unknown_name(
                    column,
                    wanted if len(values) != 1 else values[0],
                    map(setting, runs[column].drop_duplicates()[:1000]),
                )
                raise InputError(f"no run has {dict(self.where)}: {advice}")
            chosen = chosen[matches[chosen.index]]
        if chosen.empty:
            raise InputError(f"no run has {dict(self.where)}")
        axes = [name for key in ("rows", "columns", "x", "y") for name in as_list(self.settings.get(key, []))]
        if any(name in TOLERANCE_COLUMNS for name in axes):
            return {"": chosen}
        # All the runs are split, so that a solver has the label and the look that it has in the other exhibits.
        parts = {text: part[part.index.isin(chosen.index)] for text, part in by_tolerance(runs).items()}
        return {text: part for text, part in parts.items() if not part.empty}

    def make(self, runs: pd.DataFrame) -> Exhibit | None:
        """From one of the `parts`."""
        if self.has_virtual_best:
            measure = as_list(self.settings.get("measure"))[0]
            runs = with_virtual_best(runs, measure if measure in runs and measure != "solved" else None)
        if (exhibit := self.maker(runs, **self.settings)) is not None:
            exhibit.name, exhibit.title = self.name or exhibit.name, self.title or exhibit.title
        return exhibit

    def check_columns(self, known: Collection[str]) -> None:
        """A solver's own counters are not known beforehand, so a measure is refused only if it looks misspelt."""
        keys = [] if self.maker in _WITHOUT_AXES else ["rows", "columns", "x", "y"]
        for name in [*self.where, *(name for key in keys for name in as_list(self.settings.get(key, [])))]:
            if not isinstance(name, str) or name not in known:
                raise unknown_name("column", name, known)
        for measure in as_list(self.settings.get("measure", "seconds")):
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
    has_virtual_best = checked("virtual_best", settings.pop("virtual_best", False), bool)
    if not isinstance(where, dict):
        raise InputError(f"`where` maps columns to values, unlike {where!r}")
    if title is not None and settings.get("tex"):
        settings["title"] = str(title)
    name, title = (None if it is None else str(it) for it in (name, title))
    return Request(maker, _checked(maker, settings), where, name, title, has_virtual_best)


def _checked(maker: Maker, settings: dict[str, Any]) -> dict[str, Any]:
    parameters = dict(list(inspect.signature(maker).parameters.items())[1:])
    kinds, controls = get_type_hints(maker, include_extras=True), {}
    if parameters.pop("controls", None):
        (kind,) = get_args(kinds["controls"])
        controls = get_type_hints(kind)
        settings = settings | checked_controls(
            {key: settings[key] for key in settings if key in controls}, kind
        )
    for key in settings:
        if key not in (*parameters, *controls):
            raise unknown_name(
                "report setting",
                key,
                {*parameters, *controls, "table", "figure", "title", "where", "virtual_best"},
            )
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in settings:
            raise InputError(f"the report {maker.__name__.removesuffix('_figure')} needs `{key}`")
    if "accuracy" in settings:
        checked_accuracies(settings["accuracy"])
    if maker is summary_table and "columns" in settings:
        checked_columns(settings["columns"])
    if maker is heatmap_figure and settings.get("aggregate") is not None:
        checked_aggregate(settings["aggregate"])
    if maker is table:
        settings_by_measure(
            settings.get("measure", "seconds"), **{key: settings.get(key) for key in BY_MEASURE}
        )
    return {
        key: value if key in ("rows", "columns", *controls) else checked(key, value, kinds[key])
        for key, value in settings.items()
    }
