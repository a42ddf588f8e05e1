"""From the `slurm.` settings, which have the names of Hydra's submitit launcher, to a batch script."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...problems import InputError
from ...problems.errors import unknown_name
from ...problems.options import Count, Positive, checked
from ..config.plan import Job
from ..workers.supervisor import COMPILER_MEGABYTES

DEFAULTS = {"timeout_min": 60, "max_num_timeout": 0, "array_parallelism": 256}
# For the libraries of each process, which `memory_limit` does not count.
PROCESS_MEGABYTES = 500

# Each is sbatch's option of the same name.
_OPTIONS = (
    *("account", "comment", "constraint", "exclude", "gres", "partition", "qos"),
    *("cpus_per_gpu", "cpus_per_task", "gpus_per_node", "gpus_per_task", "mem_per_cpu", "mem_per_gpu"),
)
_KINDS: dict[str, Any] = {
    "timeout_min": int,
    "max_num_timeout": int,
    "signal_delay_s": int,
    "array_parallelism": Count,
    "mem_gb": Positive,
    "stderr_to_stdout": bool,
}
_KEYS = (*_OPTIONS, *_KINDS, "additional_parameters", "setup")


def checked_settings(settings: Mapping[str, Any]) -> dict[str, Any]:
    """With the defaults, and without those that are null."""
    for key in settings:
        if key not in _KEYS:
            raise unknown_name("slurm setting", key, _KEYS)
    values: dict[str, Any] = DEFAULTS | {key: value for key, value in settings.items() if value is not None}
    for key in values.keys() & _KINDS.keys():
        is_digits = isinstance(values[key], str) and values[key].isdecimal()
        values[key] = checked(f"slurm.{key}", int(values[key]) if is_digits else values[key], _KINDS[key])
        if values[key] < 0:
            raise InputError(f"slurm.{key} must not be negative")
    if not isinstance(values.get("setup", []), list):
        raise InputError("slurm.setup is a list of shell commands")
    if not isinstance(values.get("additional_parameters", {}), dict):
        raise InputError("slurm.additional_parameters holds sbatch's options, such as {mail-type: END}")
    if 0 < 60 * values["timeout_min"] <= values.get("signal_delay_s", 0):
        raise InputError(
            "slurm.signal_delay_s would stop a job at its start; keep it below slurm.timeout_min"
        )
    _directives(_options(values))
    return values


def megabytes_needed(jobs: Sequence[Job], workers: int, settings: Mapping[str, Any]) -> int | None:
    """What a job asks for. None if the settings ask for memory themselves, or a solve has no limit."""
    limits = [job.limits.memory_limit for job in jobs]
    if None in limits or _options(settings).keys() & {"mem", "mem-per-cpu", "mem-per-gpu"}:
        return None
    each = max(filter(None, limits)) + COMPILER_MEGABYTES + PROCESS_MEGABYTES
    return round(workers * each + PROCESS_MEGABYTES)


def script(settings: Mapping[str, Any], megabytes: int | None, logs: Path, command: Sequence[str]) -> str:
    """A job's logs are `logs` followed by its id."""
    stem = f"{str(logs).replace('%', '%%')}%A_%a"
    options = {
        "nodes": 1,
        "mem": megabytes and f"{megabytes}M",
        "output": f"{stem}.out",
        "error": f"{stem}.{'out' if settings.get('stderr_to_stdout') else 'err'}",
        "open-mode": "append",
        **_options(settings),
    }
    setup = map(str, settings.get("setup", []))
    return "\n".join(["#!/bin/bash", *_directives(options), *setup, f"exec {shlex.join(command)}", ""])


def _options(settings: Mapping[str, Any]) -> dict[str, Any]:
    options = {key: settings[key] for key in _OPTIONS if key in settings} | {"time": settings["timeout_min"]}
    if "mem_gb" in settings:
        options["mem"] = f"{max(round(1024 * settings['mem_gb']), 1)}M"
    # Rows are stored as they finish, so by default a job needs no warning and works to its last second.
    if settings.get("signal_delay_s"):
        options["signal"] = f"B:USR2@{settings['signal_delay_s']}"
    options |= settings.get("additional_parameters", {})
    return {str(key).replace("_", "-"): value for key, value in options.items()}


def _directives(options: Mapping[str, Any]) -> list[str]:
    lines = []
    for key, value in options.items():
        if "\n" in f"{key}{value}":
            raise InputError(f"sbatch's option {key!r} cannot hold a line break")
        if value is True:
            lines.append(f"#SBATCH --{key}")
        elif value is not None and value is not False:
            quoted = str(value).replace("\\", "\\\\").replace('"', '\\"')
            lines.append(f'#SBATCH --{key}="{quoted}"')
    return lines
