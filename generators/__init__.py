"""Seeded instances. The same parameters and seed always give the same instance."""

from typing import Any

import numpy as np

from ..problems import InputError, Problem
from ..problems.catalogue import checked, entry
from .parameters import Seed

__all__ = ["generate"]


def generate(name: str, /, seed: int = 0, **parameters: Any) -> Problem:
    """An instance from the generator `name`; `structlp list` shows the generators and their parameters."""
    generator = entry("generator", name)
    # Unlike numpy's newer Generator, RandomState promises the same stream in every version.
    random = np.random.RandomState(checked("seed", seed, Seed))
    try:
        return generator.function(random, **generator.presets, **generator.checked(parameters))
    except InputError as error:
        raise InputError(str(error) if name in str(error) else f"{name}: {error}") from None
