"""The instances of an experiment, as recipes that a worker can turn into problems."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from math import isfinite, prod
from pathlib import Path
from typing import Any

from ...algos.interface import HarnessFailure
from ...generators import generate
from ...generators.parameters import Seed
from ...problems import InputError, Problem
from ...problems.block import refuse_integers
from ...problems.errors import unknown_name
from ...problems.formats import instance_files
from ...problems.options import Count, checked
from ...registry.entries import Entry, entry
from ..programs.commands import takes_command
from ..store.inputs import Stamp, stamp_of
from ..store.keys import code_fingerprint, digest, files_fingerprint
from ..store.labels import label
from ..store.reading import read_instance, reader_fingerprint
from ..suites.catalogue import suite_named
from ..suites.fetching import cached_files, fetch
from ..suites.known import Known, OptimaFile
from .depends import matching_files, take_depends
from .experiment import as_list

MOST_SOLVES = 2_000_000


@dataclass(frozen=True)
class Instance:
    """A generator with its parameters and seed, or files."""

    name: str
    fingerprint: str
    generator: str | None = None
    params: Mapping[str, Any] = field(default_factory=dict)
    seed: int | None = None
    files: tuple[str, ...] = ()
    format: str | None = None
    relax: bool = False
    target: str | None = None
    """Where a user's own generator is found."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    suite: str | None = None
    known: tuple[Known, ...] = ()
    """The answers that are known beforehand: to the model, to its relaxation, or to both."""
    permutations: int | None = None
    """How many orders of its rows and columns are solved."""
    integer: bool = False
    reader: str | None = None
    """Where a user's own reader is found."""

    def load(self) -> Problem:
        if self.generator:
            return generate(self.target or self.generator, self.seed or 0, **self.params)
        stamps = list(map(stamp_of, self.files))
        try:
            problem = read_instance(
                self.files, self.format, self.reader, relax=self.relax, integer=self.integer
            )
        finally:
            self._require_unchanged(stamps)
        if not self.relax:
            refuse_integers(
                problem,
                self.files[0],
                "pass --relax, or put `relax: true` beside `files`,",
                "`integer: true`",
            )
        return problem

    def _require_unchanged(self, stamps: list[Stamp]) -> None:
        """The bytes that were read must be those that the rows' keys stand for."""
        with suppress(InputError):
            is_same = self.fingerprint.startswith(
                files_fingerprint(self.files, self.format, self.relax, self.integer)
            )
            has_new_companion = (
                len(self.files) == 1 and not self.reader and len(instance_files(self.files[0])) > 1
            )
            if is_same and not has_new_companion and stamps == list(map(stamp_of, self.files)):
                return
        raise HarnessFailure(f"{self.files[0]} has changed since the sweep began")


def expand_instances(items: Sequence[Any], *, fetches: bool = True) -> list[Instance]:
    """Without `fetches`, a suite's instances may name files that the cache still lacks."""
    instances: list[Instance] = []
    for item in items:
        item = {"generator": item} if isinstance(item, str) else item
        if not isinstance(item, dict) or not {"generator", "_target_", "files", "suite"} & item.keys():
            raise InputError(
                f"each entry of instances needs `generator` or `files`, or `suite`, unlike {item!r}"
            )
        settings = dict(item)
        if "files" in item or not {"generator", "_target_"} & item.keys():
            count = _take_permutations(settings)
            listed = (
                _with_optima(list(_from_files(settings)), settings)
                if "files" in item
                else _from_suite(settings, fetches)
            )
            instances += [replace(it, permutations=count) for it in listed]
        else:
            instances += _generated(settings)
        require_runnable(len(instances))
    return _named_apart(instances)


def named_entry(group: str, settings: dict[str, Any]) -> tuple[Entry, str]:
    """The function that an entry of a config asks for, and its name in reports. Takes those keys out of `settings`."""
    given, target = settings.pop(group, None), settings.pop("_target_", None)
    function = entry(group, str(target or given))
    may_rename = function.target is not None or takes_command(function)
    name = settings.pop("name", None) if may_rename and "name" not in function.defaults else None
    return function, str(name or (given if target else None) or function.name)


def plain_defaults(function: Entry) -> dict[str, Any]:
    """Those that a row can hold. A report needs them where one config names a value that another leaves out."""
    return {
        key: value
        for key, value in function.defaults.items()
        if isinstance(value, int | str) or (isinstance(value, float) and isfinite(value))
    }


def grid(function: Entry, settings: Mapping[str, Any], copies: int = 1) -> list[dict[str, Any]]:
    """Every combination of the settings, each of which is one value or a list."""
    axes = {key: [values] if key == "command" else as_list(values) for key, values in settings.items()}
    if isinstance(native := settings.get("native"), dict) and function.target is None:
        axes["native"] = [
            dict(zip(native, it, strict=True)) for it in product(*map(as_list, native.values()))
        ]
    for key, values in axes.items():
        if not values:
            raise InputError(f"{function.name}: {key} is an empty list")
    require_runnable(copies * prod(map(len, axes.values())))
    return [function.checked(dict(zip(axes, values, strict=True))) for values in product(*axes.values())]


def require_runnable(solves: int) -> None:
    if solves > MOST_SOLVES:
        raise InputError(f"the grid has {solves:,} solves or more, above the limit of {MOST_SOLVES:,}")


def _take_permutations(settings: dict[str, Any]) -> int | None:
    return checked("permutations", settings.pop("permutations", None), Count | None)


def _generated(settings: dict[str, Any]) -> Iterator[Instance]:
    generator, shown = named_entry("generator", settings)
    permutations = None if "permutations" in generator.defaults else _take_permutations(settings)
    seeds = as_list(settings.pop("seed")) if "seed" in settings else settings.pop("seeds", 1)
    if seeds == []:
        raise InputError(f"{generator.name}: seeds is an empty list")
    if isinstance(seeds, list):
        seeds = [checked("seed", seed, Seed) for seed in seeds]
    else:
        seeds = range(checked("seeds", seeds, Count))
    code, defaults = (
        [code_fingerprint(generator), *take_depends(generator, settings)],
        plain_defaults(generator),
    )
    for params in grid(generator, settings, len(seeds)):
        recipe = digest(shown, code, {**generator.defaults, **params})
        for seed in seeds:
            name = label(shown, {**params, "seed": seed})
            yield Instance(
                name,
                f"{recipe}:{seed}",
                shown,
                params,
                seed,
                target=generator.target,
                defaults=defaults,
                permutations=permutations,
            )


def _from_files(settings: Mapping[str, Any]) -> Iterator[Instance]:
    _require_keys(settings, "files", "format", "relax", "integer", "reader", "optima")
    format = checked("format", settings.get("format"), str | None)
    relax = checked("relax", settings.get("relax", False), bool)
    integer = checked("integer", settings.get("integer", False), bool)
    if relax and integer:
        raise InputError("give either relax or integer, not both")
    reader = checked("reader", settings.get("reader"), str | None)
    reader = reader and entry("generator", reader).target
    grouped = (lambda files: [(file,) for file in files]) if reader else _with_companions
    for pattern in as_list(settings["files"]):
        # An inner list is one instance made of several files.
        if isinstance(pattern, list):
            listed = [file for part in pattern for file in matching_files(str(part))]
            groups = [tuple(listed)] if len(listed) != 1 else grouped(listed)
        else:
            groups = grouped(matching_files(str(pattern)))
        for files in groups:
            name = "+".join(Path(file).name for file in files)
            fingerprint = files_fingerprint(files, format, relax, integer) + reader_fingerprint(reader)
            yield Instance(
                name, fingerprint, files=files, format=format, relax=relax, integer=integer, reader=reader
            )


def _from_suite(settings: Mapping[str, Any], fetches: bool) -> list[Instance]:
    _require_keys(settings, "suite", "only", "optima")
    suite = suite_named(settings["suite"])
    if not (patterns := as_list(settings.get("only", "*"))):
        raise InputError(f"{suite.name}: only is an empty list")
    members = suite.chosen(list(map(str, patterns)))
    instances = [
        Instance(
            member.name,
            digest([file.sha256 for file in member.files], None, suite.relax),
            files=cached_files(member),
            relax=suite.relax,
            suite=suite.name,
            known=member.known,
        )
        for member in members
    ]
    instances = _with_optima(instances, settings)
    if fetches:
        fetch(suite.name, members)
    return instances


def _require_keys(settings: Mapping[str, Any], *allowed: str) -> None:
    for key in settings:
        if key not in allowed:
            raise unknown_name(f"key beside {allowed[0]}", key, (*allowed, "permutations"))


def _with_optima(instances: list[Instance], settings: Mapping[str, Any]) -> list[Instance]:
    """The user's answers take the place of a suite's."""
    if (path := checked("optima", settings.get("optima"), str | None)) is None:
        return instances
    optima = OptimaFile(Path(path).expanduser())
    answers = [optima.answers(instance.name, instance.files) for instance in instances]
    if instances and all(known is None for known in answers):
        raise InputError(f"{path} names none of the instances beside it, such as {instances[0].name}")
    return [replace(it, known=known or it.known) for it, known in zip(instances, answers, strict=True)]


def _with_companions(files: list[str]) -> list[tuple[str, ...]]:
    """An instance made of several files is listed once, however many of them match."""
    groups: dict[frozenset[str], tuple[str, ...]] = {}
    for file in files:
        group = tuple(map(str, instance_files(Path(file))))
        groups.setdefault(frozenset(group), group)
    return list(groups.values())


def _named_apart(instances: list[Instance]) -> list[Instance]:
    """Drop repeats, and give files of one name their whole paths."""
    whole = {it.files for it in instances if it.integer}
    instances = [
        replace(it, name=f"{it.name} (relaxed)") if it.relax and it.files in whole else it for it in instances
    ]
    distinct = list({(instance.name, instance.files): instance for instance in instances}.values())
    uses = Counter(instance.name for instance in distinct)
    return [replace(item, name="+".join(item.files)) if uses[item.name] > 1 else item for item in distinct]
