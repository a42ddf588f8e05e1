"""The solves that every commit makes. The user's solver is not imported here, as the working tree's is not wanted."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from itertools import product
from os.path import isfile
from pathlib import Path
from typing import Any, NamedTuple

from ...problems import InputError, OwnProblem, write
from ...problems.errors import unknown_name
from ...problems.formats.text.files import content_hash
from ...registry import plugins
from ...registry.entries import entry, names
from ..config.depends import hashes_of, variable_named
from ..config.experiment import Experiment, as_list
from ..config.instances import Instance, grid
from ..config.locations import found_in
from ..config.plan import Job, plan
from ..programs import commands
from ..store.keys import digest, files_fingerprint, grader_fingerprint, solver_fingerprint
from ..store.labels import label
from ..store.provenance import provenance
from .checkout import Recipe
from .redirection import Redirection


class Workload(NamedTuple):
    references: list[Job]
    jobs: list[Job]
    """One repeat of each. A key holds all but the commit and the repeat."""
    warnings: list[str]


class _Solver(NamedTuple):
    name: str
    target: str
    options: dict[str, Any]
    depends: list[str]


def workload_of(experiments: Sequence[Experiment], recipe: Recipe, scratch: Path) -> Workload:
    references, jobs, warnings = {}, {}, []
    for experiment in experiments:
        algos = found_in(Path.cwd(), {"algos": experiment.algos})["algos"]
        solvers = [solver for item in algos for solver in _solvers(item, warnings)]
        versions = [_version(solver, recipe, scratch, warnings) for solver in solvers]
        turns = [
            (solver, version, seed)
            for solver, version in zip(solvers, versions, strict=True)
            for seed in _seeds_of(solver, experiment.solver_seeds)
        ]
        unseeded = replace(experiment, algos=[experiment.reference or "highs"], repeats=1, solver_seeds=None)
        for template in plan([unseeded]):
            instance, reference = _frozen(template.instance, scratch), None
            setting = (
                instance.name,
                instance.fingerprint,
                asdict(template.limits),
                template.certify,
                template.permutation,
            )
            if experiment.reference:
                reference = digest(setting, template.algo, template.version)
                references[reference] = replace(
                    template, key=reference, reference_key=reference, instance=instance
                )
            for solver, version, seed in turns:
                key = digest(setting, version, reference, seed)
                jobs[key] = replace(
                    template,
                    key=key,
                    instance=instance,
                    algo=solver.name,
                    target=solver.target,
                    options=solver.options,
                    defaults={},
                    origin=None,
                    is_paced=True,
                    tracks_inputs=False,
                    solver_seed=seed,
                    reference_key=reference,
                )
    if not jobs:
        raise InputError("algos names no solver of your own, such as solver.py:solve or a `command`")
    _require_distinct_names(list(jobs.values()))
    return Workload(list(references.values()), list(jobs.values()), list(dict.fromkeys(warnings)))


def _solvers(item: Any, warnings: list[str]) -> Iterator[_Solver]:
    settings = commands.with_command_algo(item if isinstance(item, dict) else {"algo": item})
    given, target, name = (settings.pop(key, None) for key in ("algo", "_target_", "name"))
    settings.pop("tex", None)
    depends = list(map(str, as_list(settings.pop("depends", []))))
    if given == commands.ALGO and not target:
        algorithm = entry("algo", given)
        for options in grid(algorithm, settings):
            commands.target_of(algorithm, options)
            yield _Solver(commands.name_for(str(name or given), options["command"]), given, options, depends)
        return
    function, installed = target or given, plugins.entry_points("algo")
    if not isinstance(function, str):
        raise InputError(
            f"each entry of algos is a name, or has `algo`, `_target_` or `command`, unlike {item!r}"
        )
    if function in names("algo"):
        warnings.append(f"{function} is part of structlp, not of your commits, so it is left out.")
        return
    if function not in installed and not set(function) & set(".:"):
        raise unknown_name("algorithm", function, [*names("algo"), *installed])
    name = name or (target and given) or (function if function in installed else plugins.short_name(function))
    for values in product(*map(as_list, settings.values())):
        yield _Solver(
            str(name), installed.get(function, function), dict(zip(settings, values, strict=True)), depends
        )


def _seeds_of(solver: _Solver, seeds: list[int] | None) -> Sequence[int | None]:
    """Any function may take a seed at some commit."""
    command = commands.command_of(solver.target, solver.options)
    return seeds if seeds and (not command or commands.takes_seed(command)) else [None]


def _version(solver: _Solver, recipe: Recipe, scratch: Path, warnings: list[str]) -> str:
    """All that a commit's rows depend on, beside the commit and the instance."""
    repository, command = recipe.repository, commands.command_of(solver.target, solver.options)
    is_program, words = bool(command), command or [solver.target.rpartition(":")[0]]
    files = [Path(word) for word in words if Path(word).is_absolute() and isfile(word)]  # noqa: PTH113
    own = [file for file in files if Redirection(repository.top, scratch).moved(file)]
    adapters = [file for file in own if file.suffix == ".py" and repository.is_new(file)]
    warnings += [
        f"{file.name} is in no commit, so the working tree's copy serves them all, unless the build makes it."
        for file in adapters
    ]
    is_built = recipe.build and any(not Path(word).is_absolute() and "/" in word for word in words)
    if is_program and not (own or is_built):
        warnings.append(
            f"The command of {solver.name} names no file of the repository; check that it runs the commit's code."
        )
    fixed = [content_hash(str(file)) for file in files if file not in own or file in adapters]
    outside = [
        it
        for it in solver.depends
        if variable_named(it) or not Path(it).absolute().is_relative_to(repository.top)
    ]
    fixed += hashes_of(outside)
    # A program is named by its whole path only once the working tree has been built.
    settings = {key: value for key, value in solver.options.items() if key != "command"}
    places = [_from_top(word, recipe) for word in (words if is_program else [solver.target])]
    machine = {key: provenance()["machine"][key] for key in ("system", "cpu", "cores")}
    surroundings = machine, provenance()["packages"], solver_fingerprint(commands.ALGO), grader_fingerprint()
    return digest(solver.name, places, settings, fixed, recipe.build, recipe.paths, surroundings)


def _from_top(word: str, recipe: Recipe) -> str:
    for folder in (recipe.config_folder, Path.cwd(), recipe.repository.top):
        word = word.removeprefix(f"{folder}/")
    return word.removeprefix("./")


def _frozen(instance: Instance, scratch: Path) -> Instance:
    """A user's generator runs once, here, since it too may change from commit to commit."""
    if not instance.target:
        return instance
    file = scratch / f"{digest(instance.name, instance.fingerprint)}.npz"
    try:
        if isinstance(problem := instance.load(), OwnProblem):
            return instance
        write(problem, file)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{instance.name} cannot be generated: {type(error).__name__}: {error}") from None
    return Instance(instance.name, files_fingerprint([str(file)], None, True), files=(str(file),), relax=True)


def _require_distinct_names(jobs: list[Job]) -> None:
    solvers: dict[str, Any] = {}
    for job in jobs:
        name, code = label(job.algo, job.options), (job.target, job.options.get("command"))
        if solvers.setdefault(name, code) != code:
            raise InputError(f"two solvers are called {name}; give each its own `name`")
