"""From a command line to experiments, through Hydra."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from importlib import resources
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple, cast

from hydra import compose, initialize_config_module
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Override
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, flag_override, open_dict
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from ...problems import InputError
from ...problems.errors import unknown_name
from ...registry.entries import PACKAGE, entry, names
from ..store.directory import RESULTS
from .config_file import ConfigFile, config_from, hydra_defaults, leaves, read_config_file
from .experiment import KEYS, Experiment, as_list, experiment_from
from .locations import found_in
from .overrides import GROUPS, LAUNCHER_SETTING, RUN_DIR, settable, split_into_jobs, unsupported
from .yaml_limits import checked_folder

DEFAULT_EXPERIMENT = "smoke"
# The names under which Hydra is given our config.yaml, which a user's must not hide, and a user's own file.
PRIMARY, OUTSIDE = "_structlp_", "_outside_"
# A chosen generator or algorithm takes the place of the experiment's own.
REPLACED = {"generator": "instances", "algo": "algos"}
# Hydra fills these in itself.
_HYDRAS_RECORDS = (
    "hydra.runtime.",
    "hydra.overrides.",
    "hydra.job.override_dirname",
    "hydra.job.config_name",
    RUN_DIR,
)
_TEXT_KEYS = ("name", "description", "files", "only", "optima", "depends", "slurm")
# Hydra keeps its state in globals.
_HYDRA = RLock()
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?")


class Request(NamedTuple):
    """What a command line or a call says about the config."""

    overrides: Sequence[str] = ()
    config: Path | None = None
    files: Mapping[str, Any] | None = None
    """An entry of `instances` that takes the place of the experiment's own."""
    multirun: bool = False
    config_dir: Path | None = None
    settings: dict[str, Any] | None = None
    """An experiment that was given as a dict, in place of `config`. It has a `name`."""

    @property
    def names_directory(self) -> bool:
        return any(line.lstrip("+").startswith(f"{RUN_DIR}=") for line in self.overrides)


class Composed(NamedTuple):
    name: str
    experiments: list[Experiment]
    """One for each included part, and for each job of a multirun."""
    directory: Path | None
    """The run directory that the config names, or that it came from."""
    folders: list[Path]
    """Where, beside the working directory, the user's files were looked for."""
    tune: Any = None
    """The config's `tune` section, unchecked. A sweep ignores it."""

    @property
    def run_directory(self) -> Path:
        return self.directory or Path("runs", self.name)


def compose_sweep(request: Request) -> Composed:
    with _composer(request) as composer:
        jobs = [composer.job(overrides, file) for overrides, file in composer.jobs()]
    if len(directories := composer.directories) > 1:
        raise InputError(f"the jobs of a multirun share one store, but {RUN_DIR} differs between them")
    directory = Path(directories.pop()) if directories else None
    is_stored = any(file and file.is_stored for file in composer.files)
    if directory is None and request.config and is_stored and request.config.with_name(RESULTS).exists():
        directory = request.config.parent
    experiments = [experiment for _, parts in jobs for experiment in parts]
    if any(part.launcher != "slurm" for part in experiments):
        for line in request.overrides:
            if line.lstrip("+").startswith(LAUNCHER_SETTING):
                raise unsupported(f"{line} without launcher=slurm")
    folders = [file.folder for file in composer.files if file] + composer.config_dirs
    name = "+".join(dict.fromkeys(name for name, _ in jobs))
    return Composed(name, experiments, directory, folders, composer.tune)


def compose_experiments(
    overrides: Sequence[str] = (),
    *,
    config: Path | None = None,
    files: Mapping[str, Any] | None = None,
    multirun: bool = False,
) -> tuple[str, list[Experiment]]:
    """The sweep's name and its experiments."""
    composed = compose_sweep(Request(overrides, config, files, multirun))
    return composed.name, composed.experiments


def composed_yaml(request: Request, resolve: bool) -> str:
    """What Hydra's `--cfg job` prints: a document for each job."""
    with _composer(request) as composer:
        jobs = [
            composer.values(*composer.choose(overrides, file), overrides, file, resolve)
            for overrides, file in composer.jobs()
        ]
    return "---\n".join(map(OmegaConf.to_yaml, jobs))


def descriptions() -> dict[str, str]:
    """What each built-in experiment is for."""
    with initialize_config_module(f"{PACKAGE}.configs", version_base="1.3"):
        return {name: compose("config", [f"experiment={name}"]).description for name in names("experiment")}


@contextmanager
def _composer(request: Request) -> Iterator["_Composer"]:
    try:
        with _HYDRA, initialize_config_module(f"{PACKAGE}.configs", version_base="1.3"):
            yield _Composer(request)
    except (HydraException, OmegaConfBaseException) as error:
        cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else None
        lines = [str(part).strip().partition("\n")[0] for part in (error, cause) if part]
        reason = ": ".join(lines).replace(f"In '{OUTSIDE}': ", "")
        raise InputError(f"{request.config or 'the config'} cannot be composed: {reason}") from None
    except RecursionError:
        raise InputError("the config or an override is nested too deeply") from None
    except YAMLError as error:
        raise InputError(f"a config is not valid YAML: {' '.join(str(error).split())}") from None


class _Composer:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.files: Sequence[ConfigFile | None] = (
            read_config_file(request.config) if request.config else [None]
        )
        if request.settings is not None:
            self.files = [config_from(request.settings, "the config", Path())]
        self.config_dirs = [request.config_dir] if request.config_dir else []
        if request.config_dir and not request.config_dir.is_dir():
            raise InputError(f"--config-dir {request.config_dir}: no such folder")
        beside = [file.folder for file in self.files if file and "defaults" in file.settings]
        self.searched = [folder.resolve() for folder in beside + self.config_dirs]
        self.loader = cast(ConfigLoaderImpl, GlobalHydra.instance().config_loader())
        for folder in self.searched:
            self.loader.get_search_path().prepend("user", checked_folder(folder), SearchPathQuery("main"))
        self.loader.repository.initialize_sources(self.loader.get_search_path())
        self.directories: set[str] = set()
        self.tune: Any = None
        self._first: DictConfig | None = None

    def jobs(self) -> list[tuple[list[Override], ConfigFile | None]]:
        jobs = split_into_jobs(self.request.overrides, self.request.multirun, self.loader)
        return [(overrides, file) for overrides in jobs for file in self.files]

    def choose(self, overrides: list[Override], file: ConfigFile | None) -> tuple[str | None, str]:
        """A job's experiment, and its name unless the config gives one."""
        choices, files = _choices(overrides), self.request.files
        if file:
            if "experiment" in choices:
                raise InputError("give either experiment=NAME or --config FILE, not both")
            path = None if file.is_stored else self.request.config
            return OUTSIDE, path.stem if path else file.settings["name"]
        has_instances = files or "generator" in choices or "instances" in _keys(overrides)
        chosen = choices.get("experiment", None if has_instances else DEFAULT_EXPERIMENT)
        return chosen, chosen or choices.get("generator", "files" if files else "sweep")

    def job(self, overrides: list[Override], file: ConfigFile | None) -> tuple[str, list[Experiment]]:
        def parts(experiment: str | None, name: str, above: tuple[str | None, ...]) -> list[Experiment]:
            values = self.values(experiment, name, overrides, file, resolve=True)
            for key in (*KEYS, "include"):
                if key not in values:
                    example = ", such as reference=null for none" if key == "reference" else ""
                    raise InputError(f"the config key {key} cannot be deleted: give it a value{example}")
            self.tune = values.pop("tune", self.tune)
            if file and experiment == OUTSIDE:
                values = found_in(file.folder.resolve(), values)
            for folder in self.config_dirs:
                values = found_in(folder.resolve(), values)
            if self.request.files:
                values["instances"] = [dict(self.request.files)]
            included = [part for part in as_list(values.pop("include")) if part not in (*above, experiment)]
            own = [experiment_from(values)] if values["instances"] or not included else []
            return own + [item for part in included for item in parts(part, part, (*above, experiment))]

        chosen, name = self.choose(overrides, file)
        return name, parts(chosen, name, ())

    def values(
        self,
        experiment: str | None,
        name: str,
        overrides: list[Override],
        file: ConfigFile | None,
        resolve: bool,
    ) -> dict[str, Any]:
        config = self._compose(experiment, overrides, file)
        if not OmegaConf.is_interpolation(config, "name") and not config.name:
            config.name = name
        given = _choices(overrides)
        choices = {group: given.get(group) or config.hydra.runtime.choices.get(group) for group in REPLACED}
        for item in overrides:
            group, dot, _ = item.key_or_group.partition(".")
            if dot and group in GROUPS and not choices.get(group):
                raise InputError(f"{item.input_line} needs {group}=NAME beside it")
        if resolve:
            self._note_directory(config)
        with open_dict(config):
            del config["hydra"]
        values = cast(dict[str, Any], OmegaConf.to_container(config))
        if resolve:
            values = _decoded(values, OmegaConf.to_container(config, resolve=True))
        for group, key in REPLACED.items():
            if choice := choices[group]:
                settings = values.pop(group, {})
                if not self._is_users(f"{group}/{choice}"):
                    fixed = {"_target_", *entry(group, choice).presets}
                    settings = {option: value for option, value in settings.items() if option not in fixed}
                if group in given or key not in _keys(overrides):
                    values[key] = [{group: choice, **settings}]
        for key in values.keys() - {*KEYS, "include", "tune"}:
            if any((folder / key).is_dir() for folder in self.searched):
                raise InputError(f"a config in {key}/ must start with the line `# @package _global_`")
        return values | ({"instances": [dict(self.request.files)]} if self.request.files else {})

    def _compose(
        self, experiment: str | None, overrides: list[Override], file: ConfigFile | None
    ) -> DictConfig:
        choices, exists = _choices(overrides), self.loader.repository.config_exists
        # A user's own function has no config.
        lines = [f"{it}={choices[it]}" for it in REPLACED if it in choices and exists(f"{it}/{choices[it]}")]
        primary = _primary()
        if file and experiment == OUTSIDE:
            settings = dict(file.settings)
            if "defaults" in settings:
                settings["defaults"] = hydra_defaults(settings["defaults"], choices, exists)
            ConfigStore.instance().store(OUTSIDE, settings, package="_global_")
            primary.defaults.append(OUTSIDE)
        elif experiment is not None:
            if experiment not in (known := self.loader.get_group_options("experiment")):
                raise unknown_name("experiment", experiment, known)
            lines.append(f"experiment={experiment}")
        ConfigStore.instance().store(PRIMARY, primary)
        others = [item for item in overrides if item.key_or_group not in GROUPS]
        own_groups = [item for item in others if self._chooses_users_config(item)]
        lines += [str(item.input_line) for item in own_groups]
        config = compose(PRIMARY, lines, return_hydra_config=True)
        if self.searched:
            self._refuse_hydras_settings(config)
        # Apart from composing, or Hydra would take `instances=` for a group wherever a folder has that name.
        with flag_override(config.hydra, "readonly", False):
            settings = [settable(item) for item in others if item not in own_groups]
            ConfigLoaderImpl._apply_overrides_to_config(settings, config)
        return config

    def _is_users(self, config: str) -> bool:
        return any((folder / f"{config}.yaml").is_file() for folder in self.searched)

    def _chooses_users_config(self, item: Override) -> bool:
        if item.key_or_group.partition(".")[0] not in (*KEYS, *GROUPS, "include", "hydra"):
            return True
        return isinstance(item.value(), str) and self._is_users(f"{item.key_or_group}/{item.value()}")

    def _note_directory(self, config: DictConfig) -> None:
        # With one cache, ${now:...} is the same moment in every job.
        if self._first is not None:
            OmegaConf.copy_cache(self._first, config)
        self._first = config
        if directory := config.hydra.run.dir:
            self.directories.add(str(directory))

    def _refuse_hydras_settings(self, config: DictConfig) -> None:
        """Any file that a defaults list names may have set them."""
        for key, value in leaves(OmegaConf.to_container(config.hydra), "hydra"):
            if not key.startswith(_HYDRAS_RECORDS) and value != self._untouched.get(key):
                raise unsupported(key)

    @cached_property
    def _untouched(self) -> dict[str, Any]:
        return dict(leaves(OmegaConf.to_container(compose(return_hydra_config=True).hydra), "hydra"))


def _primary() -> Any:
    ours = OmegaConf.create((resources.files(f"{PACKAGE}.configs") / "config.yaml").read_text())
    return OmegaConf.merge(ours, {"hydra": {"run": {"dir": ""}}})


def _choices(overrides: list[Override]) -> dict[str, str]:
    return {item.key_or_group: str(item.value()) for item in overrides if item.key_or_group in GROUPS}


def _keys(overrides: list[Override]) -> set[str]:
    return {item.key_or_group for item in overrides}


def _decoded(written: Any, resolved: Any) -> Any:
    """An environment variable is text, and one that stands alone for a number or a flag becomes that."""
    if isinstance(written, dict):
        return {
            key: resolved[key] if key in _TEXT_KEYS else _decoded(value, resolved[key])
            for key, value in written.items()
        }
    if isinstance(written, list):
        return list(map(_decoded, written, resolved))
    is_variable = isinstance(written, str) and written.startswith("${oc.env:") and isinstance(resolved, str)
    if is_variable and (_NUMBER.fullmatch(resolved) or resolved in ("true", "false")):
        return json.loads(resolved)
    return resolved
