"""KEY=VALUE arguments."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..problems import InputError

_WORDS = {"true": True, "false": False, "null": None, "none": None}


def parse_settings(pairs: Sequence[str]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not (key and equals):
            raise InputError(f"{pair!r} is not KEY=VALUE")
        group, dot, name = key.strip().partition(".")
        if dot and group in ("native", "parse") and isinstance(settings.setdefault(group, {}), dict):
            settings[group][name] = _value(text.strip()) if group == "native" else text
        else:
            settings[key.strip()] = _value(text.strip())
    return settings


def _value(text: str) -> Any:
    for kind in (json.loads,) if text.startswith(("[", "{")) else (int, float):
        with suppress(ValueError):
            return kind(text)
    return _WORDS.get(text.lower(), text)
