"""How instances and solvers are named in rows and reports."""

import json
import re
from collections.abc import Mapping
from typing import Any

_SMPS_FILE = re.compile(r"([^/]+)\.(core?|mps|time?|sto|stoch?)(\.\w{2,3})?", re.IGNORECASE)


def label(name: str, settings: Mapping[str, Any]) -> str:
    """`name(key=value, ...)`, which is how instances and algorithms appear in reports."""
    hidden = ("command", "solution", "parse") if "command" in settings else ()
    shown = [
        f"{key}={_shown(value)}"
        for key, value in flattened(settings).items()
        if value is not None and key not in hidden and not (key == "parse" and isinstance(value, dict))
    ]
    return f"{name}({', '.join(shown)})" if shown else name


def flattened(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Each of a peer's native options is a setting of its own, such as `native.presolve`."""
    flat = dict(settings)
    if isinstance(flat.get("native"), dict):
        flat |= {f"native.{name}": value for name, value in flat.pop("native").items()}
    return flat


def as_setting(item: tuple[str, Any]) -> str:
    """KEY=VALUE, as a command line takes it."""
    key, value = item
    return f"{key}={value if isinstance(value, str) else json.dumps(value)}"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def short_name(instance: str) -> str:
    """An SMPS instance goes by its stoch file, and by its core too if that name does not say it."""
    files = [_SMPS_FILE.fullmatch(name) for name in instance.split("+")]
    stems = {file[2][0].lower(): file[1] for file in files if file}
    if len(files) != 3 or not {"s", "t"} < stems.keys():
        return instance
    core, stoch = stems.get("c") or stems["m"], stems["s"]
    return stoch if stoch.lower().startswith(core.lower()) else f"{core}/{stoch}"
