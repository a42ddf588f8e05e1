"""Which code ran, and on what."""

import json
import os
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

PACKAGES = (
    "structlp",
    "numpy",
    "scipy",
    "numba",
    "highspy",
    "highspy-extras",
    "POT",
    "pylmcf",
    "piqp",
    "clarabel",
    "cylp",
    "ortools",
    "lap",
    "cvxpy",
)


@cache
def provenance() -> dict[str, Any]:
    versions = {name: version for name in PACKAGES if (version := package_version(name))}
    return {
        "commit": _commit(),
        "packages": {"python": platform.python_version(), **versions},
        "machine": {
            "host": platform.node(),
            "system": f"{platform.system()} {platform.machine()}",
            "cpu": _processor(),
            "cores": os.cpu_count(),
            "memory": psutil.virtual_memory().total,
        },
    }


@cache
def package_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def _commit() -> str | None:
    """structlp's own commit, from its checkout or from the git URL that it was installed from."""
    checkout = Path(__file__).resolve().parents[2]
    with suppress(OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError, KeyError):
        if (checkout / ".git").exists():
            command = ["git", "-C", checkout, "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
        origin = json.loads(metadata.distribution("structlp").read_text("direct_url.json") or "{}")
        return origin["vcs_info"]["commit_id"]
    return None


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor()
