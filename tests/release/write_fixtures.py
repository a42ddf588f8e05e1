"""Writes `written/COMMIT/`. Run it in that folder, empty, with the structlp of that release installed."""

import json
import shutil
import subprocess
import sys
from importlib import import_module
from inspect import Parameter, isfunction, signature
from pathlib import Path

from structlp.algos import solve
from structlp.cli.arguments import _add_verbs, _Parser
from structlp.generators import generate
from structlp.problems import read, write

try:
    from structlp.registry.entries import entry, names
except ImportError:
    from structlp.problems.catalogue import entry, names

INSTANCES = {
    "transport": ("bounded_transport", {"size": 3}, ["json", "npz", "mps", "json.gz"]),
    "tableau": ("euclidean_transport", {"size": 3}, ["csv"]),
    "projection": ("dense_projection", {"rows": 2, "columns": 5}, ["json", "npz", "qps"]),
    "network": ("random_network", {"nodes": 6, "degree": 2}, ["json", "npz"]),
    "grid": ("grid_network", {"nodes": 4, "variable_share": 0.0}, ["min"]),
    "location": ("uniform_location", {"plants": 3, "customers": 4}, ["json", "npz", "txt", "orlib", "csv"]),
    "block": ("staircase", {"periods": 2, "rows": 2, "columns": 4}, ["json", "npz", "mps"]),
}
EXPERIMENT = """\
description: Every key of the release.
name: released
include: []
instances:
  - {generator: bounded_transport, size: [3, 4], seeds: 1}
algos: [highs_simplex, {algo: dual_newton, epsilon: [1e-4]}]
reference: highs
repeats: 1
workers: 1
threads: 1
time_limit: 30
memory_limit: 4096
tolerance: 1e-6
keep_points: true
reports: []
launcher: local
batches: 2
slurm: {partition: short, timeout_min: 5}
"""


def parameters(function):
    return [
        [it.name, it.kind.name, it.default is Parameter.empty]
        for it in signature(function).parameters.values()
    ]


def surface():
    modules = {
        f"structlp.{it}": None for it in ("problems", "generators", "algos", "algos.network", "reports")
    }
    for name in modules:
        module = import_module(name)
        members = {it: getattr(module, it) for it in module.__all__}
        modules[name] = {
            key: parameters(it) if isfunction(it) or "__init__" in vars(it) else []
            for key, it in members.items()
            if key != "Status"
        }
    return {
        "modules": modules,
        "flags": {
            verb: sorted(parser._option_string_actions) for verb, parser in _add_verbs(_Parser()).items()
        },
        "options": {
            group: {name: list(entry(group, name).defaults) for name in names(group)}
            for group in ("algo", "generator")
        },
        "experiments": list(names("experiment")),
    }


def instances():
    optima = {}
    Path("instances").mkdir()
    for stem, (generator, settings, suffixes) in INSTANCES.items():
        problem = generate(generator, **settings)
        for suffix in suffixes:
            write(problem, path := f"instances/{stem}.{suffix}")
            result = solve(read(path), "highs")
            assert result.verified
            optima[path] = result.objective
    return optima


if __name__ == "__main__":
    Path("surface.json").write_text(json.dumps(surface()) + "\n")
    Path("optima.json").write_text(json.dumps(instances(), indent=1) + "\n")
    Path("experiment.yaml").write_text(EXPERIMENT)
    command = [
        sys.executable,
        "-m",
        "structlp.cli.main",
        "run",
        "--config",
        "experiment.yaml",
        "--out",
        "run",
    ]
    subprocess.run(command, check=True)
    shutil.rmtree("run/report")
