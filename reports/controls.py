"""An author's controls over a table or a figure. They change its words, order and size, and never its numbers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, TypedDict, get_type_hints

import pandas as pd

from ..experiments.store.labels import short_name
from ..problems import InputError
from ..problems.errors import unknown_name
from ..problems.options import Range, checked
from .exhibits.drawing import WIDTH, Canvas, add_legend
from .exhibits.grid import Typesetting
from .exhibits.pieces import Figure, Table
from .exhibits.wording import setting, with_unit
from .measures import caveats, own_word

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Drawing

Digits = Annotated[int, Range(lambda count: 1 <= count <= 17, "from 1 to 17")]
Decimals = Annotated[int, Range(lambda count: 0 <= count <= 17, "from 0 to 17")]


class TableControls(TypedDict, total=False):
    title: str
    caption: str
    label: str
    note: str
    tex: bool
    names: Mapping[Any, str]
    order: Sequence[Any]
    width: float
    font_size: float


class FigureControls(TableControls, total=False):
    height: float
    x_label: str
    y_label: str


_RANGES = {"width": (1.5, 30, "inches"), "height": (1, 30, "inches"), "font_size": (4, 30, "points")}
_AUTHORS_TEXTS = ("title", "caption", "note", "x_label", "y_label")


def checked_controls(controls: Mapping[str, Any], kind: type) -> dict[str, Any]:
    kinds = get_type_hints(kind)
    for key in controls:
        if key not in kinds:
            raise unknown_name("report setting", key, kinds)
    return {key: _checked(key, value, kinds[key]) for key, value in controls.items() if value is not None}


def _checked(key: str, value: Any, kind: Any) -> Any:
    if key == "names":
        if not isinstance(value, Mapping):
            raise InputError(f"`names` maps labels to what is shown for them, unlike {value!r}")
        names = {setting(old): checked(f"names: {old}", new, str) for old, new in value.items()}
        return {short_name(old): new for old, new in names.items()} | names
    if key == "order":
        return [short_name(setting(it)) for it in (value if isinstance(value, list | tuple) else [value])]
    value = checked(key, value, kind)
    if key in _RANGES and not _RANGES[key][0] <= value <= _RANGES[key][1]:
        raise InputError("{} must be from {} to {} {}, not {:g}".format(key, *_RANGES[key], value))
    if key == "label" and not re.fullmatch(r"[A-Za-z0-9:._+/-]*", value):
        raise InputError(f"label may hold letters, digits and : . _ + / -, unlike {value!r}")
    return value


class Presentation:
    """The controls, with what the runs say of their solvers' names."""

    def __init__(
        self, runs: pd.DataFrame, controls: Mapping[str, Any], kind: type = TableControls, measure: str = ""
    ) -> None:
        self.controls = given = checked_controls(controls, kind)
        self.names: dict[str, str] = given.get("names", {})
        self.order: list[str] = given.get("order", [])
        self.caveats = caveats(runs) + ([own_word(runs)] if measure == "reported_seconds" else [])
        self.solvers = set(runs["solver"])
        self.algo_of = dict(zip(runs["solver"], runs["algo"].astype(str), strict=True))
        named = runs.reindex(columns=["display_name", "display_tex"]).dropna()
        self.phrases = dict(zip(named["display_name"], named["display_tex"], strict=True))
        if given.get("tex"):
            texts = [*self.names.values(), *(given[key] for key in _AUTHORS_TEXTS if key in given)]
            self.phrases |= {text: text for text in texts}
        sizes = {key: given.get(key) for key in ("height", "font_size", "x_label", "y_label")}
        self.canvas = Canvas(given.get("width", WIDTH), phrases=self.phrases, **sizes)

    def shown(self, label: str) -> str:
        """A new name for `dual_ralg` also holds in `dual_ralg(alpha=2)`, and one for `size` in `size = 10`."""
        for old in sorted(self.names, key=len, reverse=True):
            if label == with_unit(old):
                return self.names[old]
            if label == old or label.startswith((f"{old}(", f"{old} @", f"{old} = ")):
                return self.names[old] + label.removeprefix(old)
        return self.names.get(self.algo_of.get(label, ""), label) if self._is_alone(label) else label

    def arranged(self, labels: Sequence[str]) -> list[int]:
        """The places of the labels: first those in `order`, and then the rest as they were."""
        ranks = {
            label: next(
                (at for at, name in enumerate(self.order) if name in self._aliases(label)), len(self.order)
            )
            for label in set(labels)
        }
        return sorted(range(len(labels)), key=lambda at: ranks[labels[at]])

    def legend(
        self, drawing: "Drawing", handles: Mapping[str, Any], remarks: Mapping[str, str] | None = None
    ) -> None:
        """`handles` and `remarks` are by solver."""
        self._require_order_among([*self.solvers])
        solvers = [list(handles)[at] for at in self.arranged(list(handles))]
        labels = [self.shown(it) + (f": {remarks[it]}" if remarks else "") for it in solvers]
        add_legend(drawing, [handles[it] for it in solvers], labels, self.canvas)

    def table(self, table: Table, marks: str = "") -> Table:
        """`marks` explains the marks in its cells, and stays under an author's own note."""
        cells = table.cells
        down, across = ([str(it) for it in side.get_level_values(0)] for side in (cells.index, cells.columns))
        self._require_order_among([*down, *across, *self.solvers])
        rows, columns = self.arranged(down), self.arranged(across)
        shown = cells.iloc[rows, columns]
        if self.names:
            shown = shown.rename(index=self.shown, columns=self.shown)
            shown.index = shown.index.set_names([it and self.shown(str(it)) for it in shown.index.names])
        return replace(
            table,
            title=self.controls.get("title", table.title),
            cells=shown,
            note=self._note(table.note, marks),
            best=None if table.best is None else table.best[rows][:, columns],
            text_columns=tuple(map(self.shown, table.text_columns)),
            unrounded=None
            if table.unrounded is None
            else table.unrounded.iloc[rows, columns].set_axis(shown.index),
            typesetting=self._typesetting(self.controls.get("caption", "")),
        )

    def figure(self, figure: Figure, marks: str = "") -> Figure:
        """An author's caption takes the place of the title and of our note, but not of the caveats."""
        caption = self.controls.get("caption", "")
        return replace(
            figure,
            title=self.controls.get("title", figure.title),
            note=self._note(figure.note, marks),
            typesetting=self._typesetting(caption and f"{caption} {self._note('', marks)}".strip()),
        )

    def _note(self, usual: str, marks: str) -> str:
        method = self.controls.get("note", self._renamed(usual))
        return " ".join(filter(None, [method, *map(self._renamed, [marks, *self.caveats])]))

    def _renamed(self, prose: str) -> str:
        new = {solver: self.shown(solver) for solver in self.solvers}
        choices = "|".join(map(re.escape, sorted(new, key=len, reverse=True)))
        return re.sub(rf"(?<!\w)({choices})(?!\w)", lambda it: new[it[0]], prose) if self.names else prose

    def _typesetting(self, caption: str) -> Typesetting:
        get = self.controls.get
        return Typesetting(caption, get("label", ""), self.phrases, get("width"), get("font_size"))

    def _is_alone(self, solver: str) -> bool:
        return list(self.algo_of.values()).count(self.algo_of.get(solver, "")) == 1

    def _aliases(self, label: str) -> set[str]:
        parts = label.partition("(")[0], label.rpartition(" = ")[2]
        return {label, self.shown(label), self.algo_of.get(label, label), *parts}

    def _require_order_among(self, labels: Sequence[str]) -> None:
        known = {alias for label in set(labels) for alias in self._aliases(label)} if self.order else set()
        for name in self.order:
            if name not in known:
                raise unknown_name("label in `order`", name, sorted(known))
