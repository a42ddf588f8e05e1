"""`structlp.run`: a sweep from Python, which prints what the command prints."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from ..experiments.config.composition import Request
from ..experiments.config.from_python import request_from
from ..experiments.run import Options, run_sweep
from ..problems import InputError
from ..reports import load
from .run import Terminal


def run(config: Any, out: Any = None) -> pd.DataFrame:
    if not isinstance(config, Mapping | str | PathLike):
        raise InputError(f"run takes a dict or the path of a YAML file, not a {type(config).__name__}")
    if not isinstance(out, str | PathLike | None):
        raise InputError(f"out must be the path of a directory, not {out!r}")
    directory = Path(out) if out else None
    request, directory = (
        request_from(config, directory)
        if isinstance(config, Mapping)
        else (Request(config=Path(config)), directory)
    )
    terminal = Terminal(options := Options(directory, reloads=True))
    if run_sweep(request, options, terminal):
        warnings.warn(
            f"{terminal.directory}: verified results disagree, or solves are unfinished", stacklevel=3
        )
    assert terminal.directory is not None
    return load(terminal.directory)
