"""`make bench-compare`: the suite's cases on two commits, whose solves take turns.

A machine's speed drifts within seconds, which hides a 20% change from asv's rounds but not from turns of milliseconds.
"""

import io
import json
import os
import re
import statistics
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

from .cases import CASES

TURNS = 21
# A regression is a ratio above this in so many fresh pairs of processes running.
FACTORS, LOOKS = {"time": 1.1, "memory": 1.15, "iterations": 1.2, "error": 10.0}, 3


class Commit:
    """A commit's source, laid out as the package, with a kernel cache of its own."""

    def __init__(self, revision: str) -> None:
        found = subprocess.run(
            ["git", "rev-parse", "--verify", "--quiet", f"{revision}^{{commit}}"],
            capture_output=True,
            text=True,
        )
        if found.returncode:
            sys.exit(f"{revision!r} is not a commit")
        self.hash = found.stdout.strip()
        self.folder = Path(".asv", "trees", self.hash).resolve()
        if not (marker := self.folder / "structlp" / "__init__.py").exists():
            with tarfile.open(
                fileobj=io.BytesIO(subprocess.check_output(["git", "archive", self.hash]))
            ) as archive:
                archive.extractall(marker.parent, filter="data")
            marker.touch()

    def start(self, *names: str) -> subprocess.Popen[str]:
        environment = os.environ | {"PYTHONPATH": str(self.folder), "ASV_COMMIT": self.hash}
        command = [sys.executable, "-m", "benchmarks.turns", *names]
        return subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )


def take_turn(process: subprocess.Popen[str]) -> dict[str, Any]:
    assert process.stdin and process.stdout
    print(file=process.stdin, flush=True)
    return json.loads(process.stdout.readline() or '{"failure": "the process died"}')


def look(base: Commit, head: Commit, name: str) -> dict[str, float] | str:
    """The median ratio of each measure, or why there is none."""
    with base.start(name) as old, head.start(name) as new:
        pairs = []
        for turn in range(TURNS + 1):
            order = 1 if turn % 2 else -1
            before, after = [take_turn(process) for process in (old, new)[::order]][::order]
            if "failure" in after or "failure" in before:
                return (
                    f"FAILED: {after['failure']}"
                    if "failure" in after
                    else f"fails at the base: {before['failure']}"
                )
            pairs.append((before, after))
    return {
        key: statistics.median(after[key] / before[key] for before, after in pairs[1:]) for key in FACTORS
    }


def judge(base: Commit, head: Commit, name: str) -> tuple[bool, str]:
    """Whether the case has regressed, and a line about it."""
    suspects, line = set(FACTORS), ""
    for _ in range(LOOKS):
        if isinstance(ratios := look(base, head, name), str):
            return ratios.startswith("FAILED"), ratios
        line = "  ".join(f"{key} {ratio:.2f}" for key, ratio in ratios.items())
        if not (suspects := {key for key in suspects if ratios[key] > FACTORS[key]}):
            return False, line
    return True, f"{line}  WORSE: {', '.join(sorted(suspects))}"


def main(revision: str) -> int:
    base, head = Commit(revision), Commit("HEAD")
    if not (names := [name for name in CASES if re.search(os.environ.get("STRUCTLP_CASES", ""), name)]):
        sys.exit(f"CASES matches none of {', '.join(CASES)}")
    print(f"Compiling. The ratios are of {head.hash[:8]} over {base.hash[:8]}.", flush=True)
    for process in [commit.start(*names) for commit in (base, head)]:
        process.communicate("\n")
    if hasattr(os, "sched_setaffinity"):
        # On one core, both commits meet the same neighbours.
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    regressions = 0
    for name in names:
        has_regressed, line = judge(base, head, name)
        regressions += has_regressed
        print(f"{name:<32} {line}", flush=True)
    print(f"{regressions} of {len(names)} cases regressed.")
    return int(regressions > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
