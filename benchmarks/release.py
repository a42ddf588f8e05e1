"""The working tree against a release, on ordinary instances: `python -m benchmarks.release COMMIT [COUNT]`.

Both run the same files with `auto`, and `structlp compare` judges each instance. Each family is then judged as a
whole, by its verified answers, its iterations and its time with verification.
"""

import os
import pickle
import shutil
import subprocess
import sys
import tomllib
from argparse import ArgumentParser
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from structlp.generators import generate
from structlp.reports import load

from .compare import Commit
from .ordinary_instances import FAMILIES

ROUNDS, SECONDS = 3, 5
# Larger than the generators' own sizes, so that the solves outweigh what any call costs.
SIZES = {
    "block": 20_000,
    "energy": 300,
    "network": 30_000,
    "transport": 200_000,
    "projection": 300_000,
    "location": 50_000,
}
# A family has regressed if a geometric mean has grown by more than this factor.
NOISE = 1.15
# The release writes the files, so that both can read them.
_WRITER = """
import pathlib, pickle, sys
from structlp import problems
for file in pathlib.Path(sys.argv[1]).glob("*.pickle"):
    name, fields = pickle.loads(file.read_bytes())
    try:
        problems.write(getattr(problems, name)(**fields), file.with_suffix(".npz"))
    except (TypeError, problems.InputError) as error:
        print(f"The release refuses {file.stem}: {error}")
    file.unlink()
"""


def install_what_it_lacks(release: Commit) -> None:
    """Beside its source, so that this environment stays as it is."""
    wanted = tomllib.loads((release.folder / "structlp" / "pyproject.toml").read_text())["project"][
        "dependencies"
    ]
    present = {canonicalize_name(it.name) for it in distributions(path=[*sys.path, str(release.folder)])}
    if missing := [it for it in wanted if canonicalize_name(Requirement(it).name) not in present]:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", release.folder]
        subprocess.run([*pip, *missing], check=True)


def python(release: Commit | None, *arguments: object, quiet: bool = True) -> int:
    environment = os.environ | ({"PYTHONPATH": str(release.folder)} if release else {})
    output = subprocess.DEVNULL if quiet else None
    command = [sys.executable, "-P", *map(str, arguments)]
    return subprocess.run(command, env=environment, stdout=output, stderr=output).returncode


def write_instances(release: Commit, folder: Path, count: int) -> None:
    folder.mkdir(parents=True)
    for family in FAMILIES:
        for seed in range(count):
            problem = generate(f"ordinary_{family}", seed, size=SIZES[family])
            fields = {name: value for name, value in problem.fields().items() if value is not None}
            (folder / f"{family}-{seed}.pickle").write_bytes(pickle.dumps((type(problem).__name__, fields)))
    python(release, "-c", _WRITER, folder, quiet=False)


def by_family(before: Path, after: Path) -> pd.DataFrame:
    def by_instance(run: Path) -> pd.DataFrame:
        runs = load(run).assign(time=lambda it: it["seconds"] + it["verify_seconds"])
        return runs.groupby("instance").agg(
            solved=("solved", "all"),
            iterations=("iterations", "median"),
            solve=("seconds", "min"),
            time=("time", "min"),
        )

    old, new = by_instance(before), by_instance(after)
    family = old.index.to_series().str.extract(r"(\w+)-\d+", expand=False)
    ratios = (new + 1e-9).div(old + 1e-9)[["iterations", "solve", "time"]][old["solved"] & new["solved"]]
    counts = {"instances": old["solved"].groupby(family).size()} | {
        name: flags.groupby(family).sum()
        for name, flags in {
            "before": old["solved"],
            "now": new["solved"],
            "lost": old["solved"] & ~new["solved"],
        }.items()
    }
    means = np.exp(np.log(ratios.clip(1e-2, 1e2).astype(float)).groupby(family).mean())
    return pd.DataFrame(counts).join(means.round(2))


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("count", type=int, nargs="?", default=12, help="instances of each family")
    arguments = parser.parse_args()
    release = Commit(arguments.commit)
    install_what_it_lacks(release)
    shutil.rmtree(out := Path("runs", "release", release.hash[:7]).resolve(), ignore_errors=True)
    write_instances(release, out / "instances", arguments.count)
    config = {
        "instances": [{"files": str(out / "instances" / "*.npz")}],
        "reference": None,
        "time_limit": SECONDS,
    }
    (out / "ordinary.yaml").write_text(yaml.safe_dump(config))
    # The two take turns, so that a machine's drift meets both.
    for repeats in range(1, ROUNDS + 1):
        for name, tree in (("before", release), ("after", None)):
            print(f"Round {repeats} of {ROUNDS}: {name}", flush=True)
            run = ["run", "--config", out / "ordinary.yaml", f"repeats={repeats}", "--out", out / name]
            python(tree, "-m", "structlp.cli.main", *run)
    python(None, "-m", "structlp.cli.main", "compare", out / "before", out / "after")
    table = by_family(out / "before", out / "after")
    print("Solved before and now; then now over before, as geometric means. Time includes verification.")
    print(table.to_string(index_names=False), f"Each instance: {out / 'after' / 'compare.md'}", sep="\n")
    return int(table["lost"].any() or (table[["iterations", "time"]] > NOISE).any(axis=None))


if __name__ == "__main__":
    sys.exit(main())
