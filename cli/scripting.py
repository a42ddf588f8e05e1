"""`structlp.run`: the verb `run`, called from Python."""

import re
import signal
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import yaml

from ..experiments.composition import Request, compose_sweep
from ..experiments.experiment import as_list
from ..experiments.keys import forget_user_code
from ..experiments.snapshots import save_function
from ..problems import InputError
from ..problems.plugins import short_name
from ..reports import load
from . import run as verb
from .arguments import parse
from .main import INTERRUPTED

DEFAULT_NAME = "sweep"


def run(config: Any, out: Any = None) -> pd.DataFrame:
    if not isinstance(config, Mapping | str | PathLike):
        raise InputError(f"run takes a dict or the path of a YAML file, not a {type(config).__name__}")
    if not isinstance(out, str | PathLike | None):
        raise InputError(f"out must be the path of a directory, not {out!r}")
    if threading.current_thread() is not threading.main_thread():
        raise InputError("run must be called from the main thread; `workers` runs solves in parallel")
    forget_user_code()
    if not isinstance(config, Mapping):
        file = Path(config)
        return _sweep(file, Path(out) if out else compose_sweep(Request(config=file)).run_directory)
    name = re.sub(r"[^\w-]", "_", str(config.get("name") or DEFAULT_NAME))
    if "hydra" in config:
        raise InputError("a dict has no `hydra` block; give the run directory as `out`")
    directory, values = Path(out or Path("runs", name)), _plain(config)
    for key, group in (("algos", "algo"), ("instances", "generator")):
        if key in values:
            values[key] = _with_targets(as_list(values[key]), group, directory / "functions")
    with TemporaryDirectory() as folder:
        file = Path(folder, f"{name}.yaml")
        file.write_text(_as_yaml(values), encoding="utf-8")
        try:
            return _sweep(file, directory)
        except InputError as error:
            raise InputError(str(error).replace(str(file), "the config")) from None


def _sweep(config: Path, directory: Path) -> pd.DataFrame:
    with _signal_handlers_restored():
        status = verb.main(parse(["run", f"--config={config}", f"--out={directory}"]))
    if status == INTERRUPTED:
        raise KeyboardInterrupt
    if status:
        warnings.warn(f"{directory}: verified results disagree, or solves are unfinished", stacklevel=4)
    return load(directory)


@contextmanager
def _signal_handlers_restored() -> Iterator[None]:
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            # None stands for a handler that was set outside Python.
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _plain(value: Any) -> Any:
    """A copy with the containers, numbers and paths of YAML."""
    if callable(value):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    return fspath(value) if isinstance(value, PathLike) else value


def _with_targets(items: list[Any], group: str, folder: Path) -> list[Any]:
    """Each function gives way to the target of its snapshot."""
    items = [{group: item} if callable(item) else item for item in items]
    targets: dict[str, str] = {}
    for item in items:
        for key in (group, "_target_"):
            if isinstance(item, dict) and callable(item.get(key)):
                target = save_function(item[key], folder)
                name = str(item.get("name") or short_name(target))
                if targets.setdefault(name, target) != target:
                    raise InputError(
                        f"two different functions are called {name}; "
                        f"tell them apart with {{{group!r}: function, 'name': ...}}"
                    )
                item[key] = target.replace("${", r"\${")
    return items


def _as_yaml(values: dict[str, Any]) -> str:
    try:
        # All quoted, or Hydra would read the text "1e3" as a number.
        return yaml.safe_dump(values, default_style='"', sort_keys=False)
    except yaml.YAMLError as error:
        raise InputError(
            f"the config holds a {type(error.args[-1]).__name__}, but a setting is a number, text, list or dict; "
            "functools.partial binds any other value to a function"
        ) from None
