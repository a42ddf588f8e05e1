"""A command line's overrides, in Hydra's grammar, and what of Hydra is refused."""

from collections.abc import Sequence
from math import ceil, isfinite, prod

from hydra._internal.core_plugins.basic_sweeper import BasicSweeper
from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, RangeSweep
from hydra.errors import HydraException

from ...problems import InputError
from ...problems.errors import unknown_name
from .experiment import KEYS

GROUPS = ("experiment", "generator", "algo")
RUN_DIR = "hydra.run.dir"
SLURM_LAUNCHER, LAUNCHER_SETTING = "hydra/launcher=submitit_slurm", "hydra.launcher."
HYDRA_SPELLINGS = {SLURM_LAUNCHER: "launcher=slurm", LAUNCHER_SETTING: "slurm."}
# Each job is composed on its own. A grid within one job costs far less.
MOST_JOBS = 10_000


def unsupported(setting: str) -> InputError:
    return InputError(
        f"{setting} is not supported: of Hydra's own settings only {RUN_DIR} is read; "
        "use `launcher: slurm` and `slurm:` for a cluster, and `workers` for this machine"
    )


def split_into_jobs(lines: Sequence[str], multirun: bool, loader: ConfigLoader) -> list[list[Override]]:
    """The overrides of each job of a multirun; one job without it."""
    parsed = [_parse(line, loader) for line in lines]
    for override in parsed:
        if not override.is_sweep_override():
            continue
        if not multirun:
            raise InputError(f"{override.input_line} gives several values: add --multirun, or write [a,b]")
        if not override.is_discrete_sweep():
            raise InputError(f"{override.input_line} is not supported: list the values, or use range()")
        if not _count_values(override):
            raise InputError(f"{override.input_line} matches nothing")
    if (count := prod(_count_values(it) for it in parsed if it.is_sweep_override())) > MOST_JOBS:
        raise InputError(f"the multirun has {count:,} jobs, above the limit of {MOST_JOBS:,}")
    (jobs,) = BasicSweeper.split_arguments(parsed, max_batch_size=None)
    return [[_parse(line, loader) for line in job] for job in jobs]


def _count_values(override: Override) -> int:
    sweep = override._value
    if not isinstance(sweep, RangeSweep):
        return sum(1 for _ in override.sweep_string_iterator())
    assert sweep.start is not None and sweep.stop is not None
    if not sweep.step or not isfinite(steps := (sweep.stop - sweep.start) / sweep.step):
        raise InputError(f"{override.input_line} never ends")
    return max(ceil(steps), 0)


def settable(override: Override) -> Override:
    """Options have their defaults in code, not in YAML, so Hydra must be let add them; we check the names."""
    line = str(override.input_line).lstrip("+")
    is_option = "." in override.key_or_group and not override.is_delete()
    return OverridesParser.create().parse_override(f"++{line}" if is_option else line)


def _parse(line: str, loader: ConfigLoader) -> Override:
    for hydras, ours in HYDRA_SPELLINGS.items():
        if line.lstrip("+").startswith(hydras):
            line = ours + line.lstrip("+").removeprefix(hydras)
    try:
        (override,) = OverridesParser.create(loader).parse_overrides([line])
    except HydraException:
        hint = "write KEY=VALUE, and give paths with --config, --files or --out"
        raise InputError(f"cannot read the override {line!r}: {hint}") from None
    key = override.key_or_group
    root, valid = key.partition(".")[0], (*KEYS, *GROUPS, "include")
    if root.partition("/")[0] == "hydra":
        if key != RUN_DIR or override.is_delete():
            raise unsupported(line)
    elif root not in valid and not loader.get_group_options(key):
        raise unknown_name("config key", root, valid)
    return override
