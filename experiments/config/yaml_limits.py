"""Refusing YAML that would take too long to load, before any of it is built."""

from pathlib import Path

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.sources_registry import SourcesRegistry
from hydra.plugins.config_source import ConfigResult

from ...problems import InputError

MOST_LEVELS, MOST_ALIASED_VALUES = 30, 20_000


def check_yaml(text: str | bytes, path: Path) -> None:
    """An alias counts as all that it stands for."""
    anchored: dict[str | None, tuple[int, int]] = {}
    # Of each collection that is still open: its anchor, its values so far, and the levels below it.
    unclosed: list[tuple[str | None, int, int]] = [(None, 0, 0)]
    aliased = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        place = f"{path}, line {event.start_mark.line + 1}"
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, 1, 0))
            anchor, values, levels = None, 0, 0
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values, levels = unclosed.pop()
            levels += 1
        elif isinstance(event, yaml.ScalarEvent):
            anchor, values, levels = event.anchor, 1, 0
        elif isinstance(event, yaml.AliasEvent):
            if any(event.anchor == name for name, _, _ in unclosed):
                raise InputError(f"{place}: the alias *{event.anchor} is inside what it stands for")
            anchor, (values, levels) = None, anchored.get(event.anchor, (1, 0))
            aliased += values
        else:
            continue
        if aliased > MOST_ALIASED_VALUES:
            raise InputError(f"{place}: the aliases stand for over {MOST_ALIASED_VALUES:,} values, the limit")
        if len(unclosed) - 1 + levels > MOST_LEVELS:
            raise InputError(f"{place}: the YAML is nested over {MOST_LEVELS} deep, the limit")
        anchored[anchor] = values, levels
        name, count, below = unclosed[-1]
        unclosed[-1] = name, count + values, max(below, levels)


def checked_folder(folder: Path) -> str:
    """An entry for Hydra's search path, whose files are checked as Hydra loads them."""
    SourcesRegistry.instance().register(_CheckedFiles)
    return f"{_CheckedFiles.scheme()}://{folder}"


class _CheckedFiles(FileConfigSource):
    @staticmethod
    def scheme() -> str:
        return "folder"

    def load_config(self, config_path: str) -> ConfigResult:
        if (file := Path(self.path, self._normalize_file_name(config_path))).is_file():
            check_yaml(file.read_bytes(), file)
        return super().load_config(config_path)
