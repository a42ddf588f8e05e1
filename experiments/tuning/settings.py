"""A config's `tune` section, checked."""

from dataclasses import dataclass
from typing import Annotated, Any, get_type_hints

from ...generators.parameters import Seed
from ...problems import InputError
from ...problems.errors import unknown_name
from ...problems.options import Count, Range, checked

ProperShare = Annotated[float, Range(lambda value: 0 < value < 1, "above 0 and below 1")]


@dataclass(frozen=True)
class Settings:
    algo: Any
    """The name of a solver, or an entry as in `algos`."""
    space: Any
    against: Any = None
    """Another solver. With it, `space` holds the generator's parameters."""
    measure: str = "iterations"
    trials: Count = 40
    held_back: ProperShare = 0.5
    seed: Seed = 0


def settings_from(section: Any) -> Settings:
    if not isinstance(section, dict):
        example = "tune: {algo: dual_ralg, space: {alpha: {low: 2, high: 4}}}"
        raise InputError(f"the config needs a `tune` section, such as `{example}`")
    kinds = get_type_hints(Settings, include_extras=True)
    for key in section:
        if key not in kinds:
            raise unknown_name("key of tune", key, kinds)
    for key in ("algo", "space"):
        if not section.get(key):
            raise InputError(f"tune needs `{key}`")
    return Settings(**{key: checked(f"tune.{key}", value, kinds[key]) for key, value in section.items()})
