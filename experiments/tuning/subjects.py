"""What a search varies: the options of a solver, or the parameters of a generator."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...problems import InputError
from ...registry.entries import Entry, entry
from ..config.composition import Composed
from ..config.experiment import Experiment
from ..config.instances import Instance, expand_instances
from ..config.locations import found_in
from ..config.plan import Job, plan
from ..store.labels import label
from .costs import Measure
from .settings import Settings
from .space import space_from
from .split import split

Values = Mapping[str, Any]


class Subject(ABC):
    unit: str
    """What is held back, and what the test pairs its costs by."""

    def __init__(
        self,
        experiment: Experiment,
        settings: Settings,
        function: Entry,
        given: Values,
        instances: list[Instance],
    ) -> None:
        """`function` is the one that is searched, and `given` is what the config sets of it."""
        self.experiment, self.settings, self.function = experiment, settings, function
        self.space = space_from(settings.space, function)
        self.defaults = {name: given.get(name, function.defaults[name]) for name in self.space}
        self.measure = Measure(settings.measure, "epsilon" not in self.space)
        self.solvers = [_solver_label(experiment, item) for item in experiment.algos]
        training, clusters = split(instances, settings.held_back, settings.seed)
        self.training = list(map(self.unit_of, training))
        self.clusters = [list(map(self.unit_of, cluster)) for cluster in clusters]
        self.held_back = [unit for cluster in self.clusters for unit in cluster]
        tested = [first for first, *_ in clusters if first.generator]
        uses = Counter((it.generator, it.seed) for it in (*training, *tested))
        self.shares_seeds = any(uses[it.generator, it.seed] > 1 for it in tested)
        """Whether a held-back cluster has the seed of an instance outside it."""

    @abstractmethod
    def at(self, values: Values) -> Experiment:
        """The experiment with these values. With none, it has the defaults."""

    @abstractmethod
    def unit_of(self, instance: Instance) -> str: ...

    @abstractmethod
    def loss(self, costs: Sequence[float]) -> float:
        """What the search minimises, from each solver's cost on one instance."""


class SolverOptions(Subject):
    unit = "instance"

    def __init__(self, experiment: Experiment, settings: Settings) -> None:
        job = _first_job(experiment, experiment.algos[0])
        function = replace(entry("algo", job.target or job.algo), name=job.algo)
        self._runs_command = bool(job.command)
        if job.command:
            defaults, space = _placeholders(job.command, settings.space)
            function, settings = (
                replace(function, defaults=defaults, types={}),
                replace(settings, space=space),
            )
        super().__init__(experiment, settings, function, job.options, expand_instances(experiment.instances))

    def at(self, values: Values) -> Experiment:
        (item,) = self.experiment.algos
        if self._runs_command:
            words = list(map(str, item["command"]))
            for name, value in {**self.defaults, **values}.items():
                words = [word.replace(f"{{{name}}}", _word(value)) for word in words]
            values = {"command": words}
        return replace(self.experiment, algos=[_with(item, "algo", values)])

    def unit_of(self, instance: Instance) -> str:
        return instance.name

    def loss(self, costs: Sequence[float]) -> float:
        return costs[0]


class GeneratorParameters(Subject):
    unit = "seed"

    def __init__(self, experiment: Experiment, settings: Settings) -> None:
        instances = expand_instances(experiment.instances)
        first = instances[0]
        if (
            len(experiment.instances) > 1
            or not first.generator
            or any(it.params != first.params for it in instances)
        ):
            raise InputError(
                "with tune.against, instances must be one generator, with one value for each parameter"
            )
        function = replace(entry("generator", first.target or first.generator), name=first.generator)
        super().__init__(experiment, settings, function, first.params, instances)
        if len({_first_job(experiment, item).key for item in experiment.algos}) == 1:
            raise InputError("tune.algo and tune.against are the same solver")

    def at(self, values: Values) -> Experiment:
        return replace(self.experiment, instances=[_with(self.experiment.instances[0], "generator", values)])

    def unit_of(self, instance: Instance) -> str:
        return str(instance.seed)

    def loss(self, costs: Sequence[float]) -> float:
        own, rival = costs
        return rival / own


def subject_of(composed: Composed, settings: Settings) -> Subject:
    if len(composed.experiments) > 1:
        raise InputError("tune takes one experiment, but the config includes several")
    (experiment,) = composed.experiments
    if isinstance(experiment.tolerance, list):
        raise InputError("tune takes one tolerance, not a list")
    if experiment.launcher != "local":
        raise InputError("tune runs on this machine; remove `launcher`, and use `workers`")
    if settings.measure == "error" and not (experiment.reference or experiment.certify):
        raise InputError("tune.measure: error needs a `reference`, or `certify: true`")
    wanted = [settings.algo, settings.against] if settings.against else [settings.algo]
    algos = [_solver_entry(experiment, name, composed.folders) for name in wanted]
    kind = GeneratorParameters if settings.against else SolverOptions
    return kind(replace(experiment, algos=algos, reports=[]), settings)


def _solver_entry(experiment: Experiment, name: Any, folders: Sequence[Path]) -> Any:
    """The entry of `algos` that has this name, with its fixed options; or else the name as an entry of its own."""
    item = name
    for folder in folders:
        (item,) = found_in(folder.resolve(), {"algos": [item]})["algos"]

    def is_named(other: Any) -> bool:
        written = [other.get(key) for key in ("algo", "_target_")] if isinstance(other, dict) else [other]
        return item in written or _first_job(experiment, other).algo == name

    entries = list(filter(is_named, experiment.algos)) or [item]
    if len({job.key for job in _jobs_on_one_instance(experiment, entries)}) > 1:
        raise InputError(f"tune needs one setting of {name} to start from, but is given several")
    return entries[0]


def _placeholders(command: Sequence[str], space: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """A program's options are words such as {alpha} in its command. Returns their defaults, and the space without."""
    dimensions = space if isinstance(space, dict) else {"OPTION": None}
    for name, written in dimensions.items():
        if not any(f"{{{name}}}" in word for word in command):
            raise InputError(f"tune.space.{name}: the command has no {{{name}}} to fill in")
        if not isinstance(written, dict) or "default" not in written:
            raise InputError(f"tune.space.{name} needs `default`, since a command has none of its own")
    rest = {name: dict(written) for name, written in space.items()}
    return {name: written.pop("default") for name, written in rest.items()}, rest


def _word(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _jobs_on_one_instance(experiment: Experiment, algos: list[Any]) -> list[Job]:
    jobs = plan(
        [
            replace(
                experiment,
                algos=algos,
                reference=None,
                repeats=1,
                solver_seeds=experiment.solver_seeds and [0],
            )
        ]
    )
    return [job for job in jobs if job.instance == jobs[0].instance and not job.permutation]


def _first_job(experiment: Experiment, item: Any) -> Job:
    return _jobs_on_one_instance(experiment, [item])[0]


def _solver_label(experiment: Experiment, item: Any) -> str:
    job = _first_job(experiment, item)
    return label(job.algo, job.options)


def _with(item: Any, group: str, values: Values) -> dict[str, Any]:
    return {**({group: item} if isinstance(item, str) else item), **values}
