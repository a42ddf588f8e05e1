"""An experiment's settings, checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any, Literal, get_type_hints

from ...problems import InputError
from ...problems.errors import unknown_name
from ...problems.options import Count, NonNegative, Positive, Range, SolverSeed, checked

SeedCount = Annotated[int, Range(lambda count: 1 <= count <= 100_000, "from 1 to 100,000")]


@dataclass(frozen=True)
class Experiment:
    """Instances × algorithms × repeats, with the limits and the reports wanted."""

    name: str
    description: str
    instances: list[Any]
    algos: list[Any]
    reference: str | None
    repeats: Count
    workers: Count
    threads: Count
    time_limit: Positive | None
    memory_limit: Positive | None
    tolerance: Positive | list[Positive]
    keep_points: bool
    reports: list[Any]
    launcher: Literal["local", "slurm"]
    batches: Count
    slurm: dict[str, Any]
    certify: bool
    evidence: bool
    evidence_limit: Positive
    solver_seeds: list[int] | None
    target_gap: NonNegative | None
    pin_cores: bool


KEYS = tuple(field.name for field in fields(Experiment))


def experiment_from(config: Mapping[str, Any]) -> Experiment:
    for key in config:
        if key not in KEYS:
            raise unknown_name("config key", key, (*KEYS, "include", "tune"))
    config = {**config, "description": "" if config["description"] is None else config["description"]}
    kinds = get_type_hints(Experiment, include_extras=True)
    values = {key: checked(key, config[key], kinds[key]) for key in KEYS}
    values["solver_seeds"] = _solver_seeds(values["solver_seeds"])
    tolerances = list(
        dict.fromkeys(checked("tolerance", it, Positive) for it in as_list(values["tolerance"]))
    )
    if not tolerances:
        raise InputError("tolerance is an empty list")
    values["tolerance"] = tolerances if len(tolerances) > 1 else tolerances[0]
    for key in ("instances", "algos", "reports"):
        values[key] = as_list(values[key])
    for key in ("instances", "algos"):
        if not values[key]:
            raise InputError(f"experiment {values['name']!r} has no {key}")
    if not isinstance(values["slurm"], dict):
        raise InputError("slurm holds settings, such as slurm.partition=NAME")
    return Experiment(**values)


def _solver_seeds(given: Any) -> list[int] | None:
    """A count, or a list."""
    if given is None:
        return None
    if not isinstance(given, list):
        return list(range(checked("solver_seeds", given, SeedCount)))
    if not given:
        raise InputError("solver_seeds is an empty list")
    return list(dict.fromkeys(checked("solver_seeds", seed, SolverSeed) for seed in given))


def require_one_launcher(experiments: Sequence[Experiment]) -> None:
    """The jobs of a multirun, which share a name, are submitted together."""
    firsts: dict[str, Experiment] = {}
    for other in experiments:
        first = firsts.setdefault(other.name, other)
        if "slurm" not in (first.launcher, other.launcher):
            continue
        ours, theirs = _launching(first), _launching(other)
        if differing := [key for key in ours | theirs if ours.get(key) != theirs.get(key)]:
            raise InputError(
                f"a multirun is submitted as one array, so {differing[0]} must have one value; "
                "run the command once for each"
            )


def _launching(experiment: Experiment) -> dict[str, Any]:
    settings = {f"slurm.{key}": value for key, value in experiment.slurm.items()}
    return {"launcher": experiment.launcher, "batches": experiment.batches, **settings}


def as_list(value: Any) -> list[Any]:
    """Wherever a list is expected, one item may stand alone."""
    return value if isinstance(value, list) else [value]
