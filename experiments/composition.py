"""From a command line to experiments, through Hydra."""

import re
from collections.abc import Callable, Mapping, Sequence
from glob import escape, glob
from os.path import isfile
from pathlib import Path
from typing import Any, cast

import yaml
from hydra import compose, initialize_config_module
from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ..problems import InputError, plugins
from ..problems.catalogue import PACKAGE, entry, names
from ..problems.errors import unknown_name
from ..problems.formats.text.source import Source
from .experiment import KEYS, Experiment, as_list, experiment_from

GROUPS = ("experiment", "generator", "algo")
DEFAULT_EXPERIMENT = "smoke"
# The name under which Hydra is given a user's own file.
OUTSIDE = "_outside_"
HYDRA_SPELLINGS = {"hydra/launcher=submitit_slurm": "launcher=slurm", "hydra.launcher.": "slurm."}


def compose_experiments(
    overrides: Sequence[str] = (),
    *,
    config: Path | None = None,
    files: Mapping[str, Any] | None = None,
    multirun: bool = False,
) -> tuple[str, list[Experiment]]:
    """The sweep's name and its experiments: one for each included part, and for each job of a multirun.

    `files` is an entry of `instances` that takes the place of the experiment's own.
    """
    try:
        with initialize_config_module(f"{PACKAGE}.configs", version_base="1.3"):
            if config:
                ConfigStore.instance().store(OUTSIDE, _read_config(config), "experiment", "_global_")
            jobs = [_compose_job(job, config, files) for job in _jobs(overrides, multirun)]
    except (HydraException, OmegaConfBaseException) as error:
        cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else None
        lines = [str(part).strip().partition("\n")[0] for part in (error, cause) if part]
        raise InputError(f"{config or 'the config'} cannot be composed: {': '.join(lines)}") from None
    name = "+".join(dict.fromkeys(name for name, _ in jobs))
    return name, [experiment for _, parts in jobs for experiment in parts]


def descriptions() -> dict[str, str]:
    """What each built-in experiment is for."""
    with initialize_config_module(f"{PACKAGE}.configs", version_base="1.3"):
        return {name: compose("config", [f"experiment={name}"]).description for name in names("experiment")}


def _jobs(overrides: Sequence[str], multirun: bool) -> list[list[Override]]:
    parsed = [_parse(override) for override in overrides]
    for override in parsed:
        if override.is_sweep_override() and not multirun:
            raise InputError(f"{override.input_line} gives several values: add --multirun, or write [a,b]")
    (jobs,) = BasicSweeper.split_arguments(parsed, max_batch_size=None)
    return [[_parse(line) for line in job] for job in jobs]


def _parse(line: str) -> Override:
    for hydras, ours in HYDRA_SPELLINGS.items():
        line = ours + line.removeprefix(hydras) if line.startswith(hydras) else line
    try:
        override = OverridesParser.create().parse_override(line)
    except HydraException:
        hint = "write KEY=VALUE, and give paths with --config, --files or --out"
        raise InputError(f"cannot read the override {line!r}: {hint}") from None
    root, valid = override.key_or_group.partition(".")[0], (*KEYS, *GROUPS, "include")
    if root not in valid:
        raise unknown_name("config key", root, valid)
    return override


def _compose_job(
    overrides: list[Override], config: Path | None, files: Mapping[str, Any] | None
) -> tuple[str, list[Experiment]]:
    choices = {item.key_or_group: str(item.value()) for item in overrides if item.key_or_group in GROUPS}
    lines = [_settable(item, choices) for item in overrides if item.key_or_group not in GROUPS]
    # A user's own function has no config of ours.
    lines[:0] = [
        f"{group}={name}"
        for group, name in choices.items()
        if group != "experiment" and not entry(group, name).target
    ]
    if config and "experiment" in choices:
        raise InputError("give either experiment=NAME or --config FILE, not both")
    has_instances = files or "generator" in choices or any("instances=" in line for line in lines)
    chosen = OUTSIDE if config else choices.get("experiment", None if has_instances else DEFAULT_EXPERIMENT)

    def parts(experiment: str | None, name: str, above: tuple[str | None, ...]) -> list[Experiment]:
        values = _compose(experiment, lines, choices)
        values["name"] = values["name"] or name
        if files:
            values["instances"] = [dict(files)]
        if config and experiment == OUTSIDE:
            values["algos"] = [_beside(config, item) for item in as_list(values["algos"])]
            values["instances"] = (
                values["instances"]
                if files
                else [_beside(config, item) for item in as_list(values["instances"])]
            )
        included = [part for part in as_list(values.pop("include")) if part not in (*above, experiment)]
        own = [experiment_from(values)] if values["instances"] or not included else []
        return own + [item for part in included for item in parts(part, part, (*above, experiment))]

    name = config.stem if config else chosen or choices.get("generator", "files" if files else "sweep")
    return name, parts(chosen, name, ())


def _settable(override: Override, choices: dict[str, str]) -> str:
    """Options have their defaults in code, not in YAML, so Hydra must be let add them; we check the names."""
    root, dot, _ = override.key_or_group.partition(".")
    line = str(override.input_line)
    if dot and root in GROUPS and root not in choices:
        raise InputError(f"{line} needs {root}=NAME beside it")
    return f"++{line.lstrip('+')}" if dot and not override.is_delete() else line.lstrip("+")


def _compose(experiment: str | None, lines: list[str], choices: dict[str, str]) -> dict[str, Any]:
    if experiment not in (None, OUTSIDE, *names("experiment")):
        raise unknown_name("experiment", experiment, names("experiment"))
    composed = compose("config", [f"experiment={experiment}", *lines] if experiment else lines)
    values = cast(dict[str, Any], OmegaConf.to_container(composed, resolve=True))
    # A chosen generator or algorithm takes the place of the experiment's own.
    for group, key in (("generator", "instances"), ("algo", "algos")):
        if group in choices:
            fixed = {"_target_", *entry(group, choices[group]).presets}
            settings = {name: value for name, value in values.pop(group, {}).items() if name not in fixed}
            values[key] = [{group: choices[group], **settings}]
    return values


def _read_config(path: Path) -> DictConfig:
    try:
        config = OmegaConf.create(Source(path).text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise InputError(f"{place}: not valid YAML: {getattr(error, 'problem', error)}") from None
    except AssertionError:
        config = None
    if not isinstance(config, DictConfig):
        raise InputError(f"{path}: an experiment is a mapping, with keys such as instances and algos")
    plain = cast(dict[str, Any], OmegaConf.to_container(config))
    if "hydra" in plain or re.search(r"\bhydra/", str(plain.get("defaults", ""))):
        raise InputError(
            f"{path}: Hydra's own settings and launchers are not read from an experiment; "
            "use `launcher: slurm` and `slurm:` for a cluster, `workers` for this machine, and --out for the folder"
        )
    return config


def _beside(config: Path, item: Any) -> Any:
    """A user's config may name files, functions and programs from its own folder, or from the working one."""

    def anchored(pattern: Any) -> Any:
        if isinstance(pattern, list):
            return [anchored(part) for part in pattern]
        literal = config.parent / str(pattern)
        globbed = Path(escape(str(config.parent))) / str(pattern)
        if literal.exists():
            return str(literal)
        return str(globbed) if glob(str(globbed), recursive=True) else pattern  # noqa: PTH207

    def word_beside(word: Any) -> Any:
        path = config.parent.absolute() / str(word)
        return str(path) if isfile(path) else word  # noqa: PTH113 (Path's own test raises on a long word)

    def target_beside(name: Any) -> Any:
        return plugins.anchored(name, config.parent) if isinstance(name, str) and "." in name else name

    if not isinstance(item, dict):
        return target_beside(item)
    changes: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(("files", "depends"), anchored),
        "command": lambda words: list(map(word_beside, words)) if isinstance(words, list) else words,
        **dict.fromkeys(("_target_", "algo", "generator"), target_beside),
    }
    return {key: changes[key](value) if key in changes else value for key, value in item.items()}
