"""What the sections of an MPS file have said so far, whether they were read line by line or in bulk."""

from array import array

from ..text.encodings import quoted
from ..text.source import Source
from .draft import OBJECTIVE, Draft


class MpsSections(Draft):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.objective_name: str | None = None
        self.kinds: list[str] = []
        self.rhs: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.set_names: dict[str, str] = {}
        self.has_sense = self.among_integers = False
        self.last_column: str | None = None
        self.entry_lines = array("q")
        self._remarks: dict[str, str] = {}
        """One note of each kind."""
        self._last_sets: dict[str, str] = {}

    def add_row(self, kind: str, name: str) -> None:
        if kind == "N" and self.objective_name in (None, name):
            self.objective_name, self.rows[name] = name, OBJECTIVE
        else:
            self.rows[name] = len(self.kinds)
            self.kinds.append(kind)

    def is_first_set(self, section: str, name: str) -> bool:
        """A blank name continues the last set, or else begins one with no name."""
        self._last_sets[section] = name = name or self._last_sets.get(section, "")
        if self.set_names.setdefault(section, name) != name:
            self._remarks[f"{section} {name}"] = (
                f"only the first set of a section is used, so {section} {quoted(name)} is not"
            )
        return self.set_names[section] == name
