"""From experiments to the list of solves."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from inspect import signature
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from ...algos.interface import traits_of
from ...problems import InputError
from ...problems.errors import unknown_name
from ...problems.options import checked
from ...registry.entries import Entry, entry
from ..programs.commands import command_of, name_for, takes_seed, target_of, with_command_algo
from ..store.directory import Plan
from ..store.judging import published_key
from ..store.keys import command_fingerprint, digest, solver_fingerprint
from ..store.user_code import origin_of
from ..suites.known import Known
from .depends import take_depends
from .experiment import Experiment, as_list, require_one_launcher
from .instances import (
    Instance,
    expand_instances,
    grid,
    named_entry,
    plain_defaults,
    require_runnable,
)
from .locations import portable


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
    target: str | None
    """What `solve` is asked for, if the solver is a user's own."""
    options: Mapping[str, Any]
    defaults: Mapping[str, Any]
    version: str
    """A hash of the solver's code, whatever its options."""
    origin: Mapping[str, Any] | None
    """The commit and the libraries of a user's own solver."""
    repeat: int
    limits: Limits
    keep_point: bool
    is_paced: bool
    """Whether the machine's pace is measured around the solve, which pays only with repeats."""
    reference_key: str | None
    """The solve that this one's error is measured against; its own key if it is that solve."""
    certify: bool = False
    """Whether the row is measured against the exact answer."""
    also_in: list[str] = field(default_factory=list)
    """Later experiments of the same sweep that share this solve."""
    in_process: bool = False
    """Whether it is solved in the sweep's own process, with no isolation."""
    warms_up: bool = True
    """Whether the worker first calls the solver on a tiny instance of the family."""
    evidence_limit: float = 0.0
    """The most megabytes of an answer that are kept as evidence."""
    tracks_inputs: bool = False
    """Whether the files that a user's solver reads are recorded."""
    solver_seed: int | None = None
    permutation: int | None = None
    pins_cores: bool = False

    @property
    def command(self) -> list[str]:
        """Empty unless the solver is a user's program."""
        return command_of(self.target, self.options)


def plan(experiments: Sequence[Experiment], *, in_process: bool = False, fetches: bool = True) -> list[Job]:
    """Every solve once, grouped by instance, the reference first. With `fetches`, suites are fetched too."""
    jobs: dict[str, Job] = {}
    for experiment in experiments:
        for job in _jobs(experiment, in_process, fetches):
            first = jobs.setdefault(job.key, job)
            if job.experiment not in (first.experiment, *first.also_in):
                first.also_in.append(job.experiment)
    return list(jobs.values())


def plan_of(jobs: Iterable[Job]) -> Plan:
    """As it is stored. Known answers are kept here, so that another one changes no key."""
    keys: defaultdict[str, list[str]] = defaultdict(list)
    published: dict[str, tuple[Known, ...]] = {}
    for job in jobs:
        for name in (job.experiment, *job.also_in):
            keys[name].append(job.key)
        if job.instance.files:
            published[published_key(job.instance.name, job.instance.fingerprint)] = job.instance.known
    return Plan(keys, published)


def as_stored(
    experiments: Sequence[Experiment], directory: Path, folders: Sequence[Path]
) -> list[dict[str, Any]]:
    """For the config of the run `directory`. `folders` are those of the user's configs."""
    require_one_launcher(experiments)
    return [portable(asdict(experiment), directory, folders) for experiment in experiments]


class Solver(NamedTuple):
    name: str
    target: str | None
    options: dict[str, Any]
    defaults: dict[str, Any]
    version: str
    origin: dict[str, Any] | None


def _jobs(experiment: Experiment, in_process: bool, fetches: bool) -> Iterator[Job]:
    seeds = experiment.solver_seeds
    solvers = [solver for item in experiment.algos for solver in _expand_algo(item, bool(seeds))]
    instances = expand_instances(experiment.instances, fetches=fetches)
    tolerances = as_list(experiment.tolerance)
    seeded = [(solver, seed) for solver in solvers for seed in _seeds_of(solver, seeds)]
    orders = sum(instance.permutations or 1 for instance in instances)
    require_runnable(orders * len(seeded) * experiment.repeats * len(tolerances))
    # Repeats take turns, so that a drift in the machine's speed falls on all solvers alike.
    turns = [(solver, seed, repeat) for repeat in range(experiment.repeats) for solver, seed in seeded]
    if experiment.reference:
        (reference, *_) = _expand_algo(experiment.reference)
        turns.insert(0, (reference, _seeds_of(reference, seeds)[0], 0))
    if in_process:
        # As another version, it has other keys, and no report pools its times with isolated ones.
        turns = [(it._replace(version=digest(it.version, "in process")), seed, at) for it, seed, at in turns]
    keep = experiment.keep_points
    recipes: dict[Limits, list[str]] = {}
    for tolerance in tolerances:
        limits = Limits(experiment.time_limit, experiment.memory_limit, experiment.threads, tolerance)
        recipes[limits] = [
            digest(
                _recipe(solver), repeat, asdict(limits), keep, experiment.certify, seed, experiment.pin_cores
            )
            for solver, seed, repeat in turns
        ]
    orders = (
        (it, order) for it in instances for order in (range(it.permutations) if it.permutations else [None])
    )
    for (instance, permutation), limits in product(orders, recipes):
        # A generated instance is named by its recipe, but two files may have the same content.
        identity = instance.fingerprint, instance.name if instance.files else None, permutation
        keys = [digest(identity, recipe) for recipe in recipes[limits]]
        reference_key = keys[0] if experiment.reference else None
        for key, (solver, seed, repeat) in zip(keys, turns, strict=True):
            yield Job(
                key,
                experiment.name,
                instance,
                *solver,
                repeat,
                limits,
                keep,
                experiment.repeats > 2,
                reference_key,
                experiment.certify,
                in_process=in_process,
                evidence_limit=experiment.evidence_limit * experiment.evidence,
                tracks_inputs=True,
                solver_seed=seed,
                permutation=permutation,
                pins_cores=experiment.pin_cores,
            )


def solver_in(experiments: Sequence[Experiment], name: str | None) -> tuple[str, dict[str, Any]]:
    """What `solve` is asked for, and the options: of the entry with this name, or else of the user's one solver."""
    solvers = [solver for it in experiments for item in it.algos for solver in _expand_algo(item)]
    chosen = [solver for solver in solvers if (solver.name == name if name else solver.target)]
    if name and not chosen:
        raise unknown_name("solver of this config", name, {solver.name for solver in solvers})
    if len(chosen) != 1:
        raise InputError(
            f"the config has {len(chosen)} settings of {name or 'solvers of your own'}; name one that has one"
        )
    return chosen[0].target or chosen[0].name, chosen[0].options


def _seeds_of(solver: Solver, seeds: list[int] | None) -> Sequence[int | None]:
    """A solver that takes no seed runs once."""
    if not seeds or "seed" in solver.options:
        return [None]
    algorithm = entry("algo", solver.target or solver.name)
    if command := command_of(solver.target, solver.options):
        is_seeded = takes_seed(command)
    elif algorithm.target:
        is_seeded = not {"run", "seed"}.isdisjoint(signature(algorithm.function).parameters)
    else:
        is_seeded = traits_of(algorithm.function).is_seeded
    return seeds if is_seeded else [None]


def _recipe(solver: Solver) -> str:
    defaults = entry("algo", solver.target or solver.name).defaults
    return digest(solver.name, solver.version, {**defaults, **solver.options})


def _expand_algo(item: Any, has_seeds: bool = False) -> list[Solver]:
    settings = {"algo": item} if isinstance(item, str) else dict(item) if isinstance(item, dict) else {}
    settings = with_command_algo(settings)
    if not {"algo", "_target_"} & settings.keys():
        raise InputError(
            f"each entry of algos is a name, or has `algo`, `_target_` or `command`, unlike {item!r}"
        )
    algorithm, name = named_entry("algo", settings)
    _take_display_name(algorithm, settings)
    depends = take_depends(algorithm, settings)
    if has_seeds and "seed" in algorithm.defaults:
        # `solve` fills it in.
        algorithm = replace(algorithm, defaults={**algorithm.defaults, "seed": None})
    combinations = grid(algorithm, settings)
    command = command_of(target := target_of(algorithm, combinations[0]), combinations[0])
    name = name_for(name, command) if command else name
    version = digest(solver_fingerprint(target or name), command_fingerprint(command), depends)
    origin = origin_of(algorithm.function) if algorithm.target else None
    return [
        Solver(name, target, options, plain_defaults(algorithm), version, origin) for options in combinations
    ]


def _take_display_name(algorithm: Entry, settings: dict[str, Any]) -> None:
    """Reports read `name` and `tex` from the stored config, so that changing them repeats no solve."""
    if (
        "name" not in algorithm.defaults
        and not checked("name", settings.pop("name", algorithm.name), str).strip()
    ):
        raise InputError(f"{algorithm.name}: name is empty")
    if "tex" not in algorithm.defaults and not isinstance(tex := settings.pop("tex", False), bool | str):
        raise InputError(f"{algorithm.name}: tex must be true, false or the name in TeX, not {tex!r}")
