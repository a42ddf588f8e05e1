"""From experiments to the list of solves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from ..problems import InputError
from ..problems.catalogue import entry
from .experiment import Experiment
from .instances import Instance, expand_instances, grid, require_runnable
from .keys import digest, solver_fingerprint


@dataclass(frozen=True)
class Limits:
    time_limit: float | None
    memory_limit: float | None
    """Megabytes that the instance and the solve may add to a worker."""
    threads: int
    tolerance: float


@dataclass(frozen=True)
class Job:
    """One solve, which becomes one row."""

    key: str
    experiment: str
    instance: Instance
    algo: str
    options: Mapping[str, Any]
    repeat: int
    limits: Limits
    keep_point: bool
    reference_key: str | None
    """The solve that this one's error is measured against; its own key if it is that solve."""


def plan(experiments: Sequence[Experiment]) -> list[Job]:
    """Every solve once, grouped by instance, the reference first."""
    jobs: dict[str, Job] = {}
    for experiment in experiments:
        for job in _jobs(experiment):
            jobs.setdefault(job.key, job)
    return list(jobs.values())


def _jobs(experiment: Experiment) -> Iterator[Job]:
    solvers = [solver for item in experiment.algos for solver in _expand_algo(item)]
    instances = expand_instances(experiment.instances)
    require_runnable(len(instances) * len(solvers) * experiment.repeats)
    # Repeats take turns, so that a drift in the machine's speed falls on all solvers alike.
    turns = [(algo, options, repeat) for repeat in range(experiment.repeats) for algo, options in solvers]
    if experiment.reference:
        turns.insert(0, (experiment.reference, {}, 0))
    limits = Limits(experiment.time_limit, experiment.memory_limit, experiment.threads, experiment.tolerance)
    keep = experiment.keep_points
    recipes = [
        digest(
            algo,
            solver_fingerprint(algo),
            {**entry("algo", algo).defaults, **options},
            repeat,
            asdict(limits),
            keep,
        )
        for algo, options, repeat in turns
    ]
    for instance in instances:
        # A generated instance is named by its recipe, but two files may have the same content.
        identity = instance.fingerprint, instance.name if instance.files else None
        keys = [digest(identity, recipe) for recipe in recipes]
        reference_key = keys[0] if experiment.reference else None
        for key, turn in zip(keys, turns, strict=True):
            yield Job(key, experiment.name, instance, *turn, limits, keep, reference_key)


def _expand_algo(item: Any) -> list[tuple[str, dict[str, Any]]]:
    settings = {"algo": item} if isinstance(item, str) else item
    if not isinstance(settings, dict) or "algo" not in settings:
        raise InputError(f"each entry of algos is a name or has the key `algo`, unlike {item!r}")
    algorithm = entry("algo", str(settings["algo"]))
    options = {key: value for key, value in settings.items() if key != "algo"}
    return [(algorithm.name, combination) for combination in grid(algorithm, options)]
