"""Seeded instances. The same parameters and seed always give the same instance."""

from inspect import signature
from typing import Any

import numpy as np

from ..problems import InputError, Problem
from ..problems.options import checked
from ..registry.entries import entry
from .parameters import Seed

__all__ = ["generate"]


def generate(name: str, /, seed: int = 0, **parameters: Any) -> Problem:
    """An instance from the generator `name`; `structlp list` shows the generators and their parameters."""
    generator = entry("generator", name)
    seed, parameters = checked("seed", seed, Seed), generator.checked(parameters)
    takes_seed = (
        generator.target is not None and next(iter(signature(generator.function).parameters), "") == "seed"
    )
    try:
        # Unlike numpy's newer Generator, RandomState promises the same stream in every version.
        problem = generator.function(
            seed if takes_seed else np.random.RandomState(seed), **generator.presets, **parameters
        )
    except InputError as error:
        raise InputError(
            str(error) if generator.name in str(error) else f"{generator.name}: {error}"
        ) from None
    if not isinstance(problem, Problem):
        raise InputError(f"{generator.name} returned a {type(problem).__name__}, not a problem")
    return problem
