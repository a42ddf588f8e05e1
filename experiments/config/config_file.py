"""Reading the file given with --config: a user's experiment, or the config.yaml of a run."""

from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple, cast

import yaml
from omegaconf import DictConfig, OmegaConf

from ...problems import InputError
from ...problems.formats.text.source import Source
from ..store.directory import RESULTS, stored_experiments
from .locations import PROJECT, project_folder
from .overrides import RUN_DIR, unsupported
from .yaml_limits import check_yaml


class ConfigFile(NamedTuple):
    """One experiment of the file."""

    settings: dict[str, Any]
    folder: Path
    """Where its files and functions are looked for first."""
    is_stored: bool = False


def read_config_file(path: Path) -> list[ConfigFile]:
    text = Source(path).text
    try:
        check_yaml(text, path)
        plain = yaml.safe_load(text)
        if isinstance(plain, dict) and {"format_version", "experiments"} <= plain.keys():
            return [_stored(path, experiment) for experiment in stored_experiments(path.parent, path.name)]
        config = OmegaConf.create(text)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        raise InputError(f"{place}: not valid YAML: {getattr(error, 'problem', error)}") from None
    except AssertionError:
        config = None
    if not isinstance(config, DictConfig):
        raise InputError(f"{path}: an experiment is a mapping, with keys such as instances and algos")
    return [config_from(cast(dict[str, Any], OmegaConf.to_container(config)), path, path.parent)]


def config_from(settings: dict[str, Any], path: Path | str, folder: Path) -> ConfigFile:
    """`path` is how messages refer to it."""
    for key, _ in leaves(settings.get("hydra") or {}, "hydra"):
        if key != RUN_DIR:
            raise unsupported(f"{path}: {key}")
    if not isinstance(defaults := settings.get("defaults", []), list):
        raise InputError(f"{path}: defaults must be a list")
    for item in defaults:
        if "hydra/" in str(item):
            raise unsupported(f"{path}: {next(iter(item)) if isinstance(item, dict) else item}")
    # Hydra would not let one entry stand where its default is a list.
    alone = {
        key: [it] for key in ("instances", "algos", "reports") if isinstance(it := settings.get(key), dict)
    }
    return ConfigFile(settings | alone, folder)


def leaves(node: Any, key: str) -> Iterator[tuple[str, Any]]:
    """Each value of nested mappings, with its dotted key."""
    if not isinstance(node, dict):
        yield key, node
        return
    for name, value in node.items():
        yield from leaves(value, f"{key}.{name}")


def hydra_defaults(defaults: list[Any], chosen: Collection[str], exists: Callable[[str], bool]) -> list[Any]:
    """A file's defaults list as Hydra needs it below our own, which already has the three groups.

    `chosen` are the groups that the command line sets.
    """
    items, choices = [], []
    for item in defaults:
        key, option = next(iter(item.items())) if isinstance(item, dict) and len(item) == 1 else ("", None)
        group = str(key).removeprefix("override ").lstrip("/")
        if group in ("generator", "algo"):
            choices += [] if group in chosen else [{f"override /{group}": option}]
        elif group == "experiment":
            items += [f"/experiment/{option}"] if option else []
        elif isinstance(item, str) and not exists(item) and exists(f"experiment/{item}"):
            items.append(f"/experiment/{item}")
        else:
            items.append(item)
    # Hydra wants the overrides last.
    overrides = [item for item in items if str(item).startswith("{'override ")]
    return [item for item in items if item not in overrides] + overrides + choices


def _stored(path: Path, experiment: dict[str, Any]) -> ConfigFile:
    recorded = [path.resolve().parent / str(experiment.pop(PROJECT))] if PROJECT in experiment else []
    # A copy that has left its run directory no longer lies where it says, relative to the project.
    is_in_place = path.with_name(RESULTS).exists()
    candidates = [*recorded, Path.cwd()] if is_in_place else [Path.cwd(), *recorded, path.parent]
    return ConfigFile(literal(experiment), project_folder(experiment, candidates), is_stored=True)


def literal(value: Any) -> Any:
    """Values that were resolved once, escaped so that they are not again."""
    if isinstance(value, dict):
        return {key: literal(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(literal, value))
    return value.replace("${", "\\${") if isinstance(value, str) else value
