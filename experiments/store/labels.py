"""How instances and solvers are named in rows and reports."""

from collections.abc import Mapping
from typing import Any


def label(name: str, settings: Mapping[str, Any]) -> str:
    """`name(key=value, ...)`, which is how instances and algorithms appear in reports."""
    shown = [
        f"{key}={_shown(value)}" for key, value in settings.items() if value is not None and key != "command"
    ]
    return f"{name}({', '.join(shown)})" if shown else name


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
