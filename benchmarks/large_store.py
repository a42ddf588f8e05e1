"""What evidence and a large store cost: `python -m benchmarks.large_store [ROWS]`.

The store is real: a short sweep's rows, with noise in their times, stand for each solve of a long one.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter

from structlp.experiments.config.composition import compose_experiments
from structlp.experiments.config.plan import plan
from structlp.experiments.store.directory import open_store, read_rows
from structlp.experiments.workers.outcomes import row_of

SWEEP = ["generator=bounded_transport", "generator.size=8", "algos=[highs,dual_newton]"]
TIMED_SEEDS, ROUNDS = 500, 3


def structlp(*arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes."""
    started = perf_counter()
    command = [sys.executable, "-P", "-m", "structlp.cli.main", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"structlp {arguments[0]} failed")
    return perf_counter() - started, usage.ru_maxrss / 1024


def cost_of_evidence(folder: Path) -> float:
    """In milliseconds for each solve, beyond the times that the rows account for."""
    overheads: dict[bool, list[float]] = {False: [], True: []}
    for turn in range(ROUNDS):
        for keeps, measured in overheads.items():
            out = folder / f"{keeps}-{turn}"
            seconds, _ = structlp(
                "run", *SWEEP, f"generator.seeds={TIMED_SEEDS}", f"evidence={keeps}", "--out", out
            )
            rows = read_rows(out)
            measured.append((seconds - sum(it["seconds"] + it["verify_seconds"] for it in rows)) / len(rows))
    return 1e3 * (min(overheads[True]) - min(overheads[False]))


def fill(directory: Path, sample: Path, overrides: list[str], seed: int) -> None:
    outcomes, random = {row["algo"]: row for row in read_rows(sample)}, Random(seed)
    with open_store(directory) as store:
        for job in plan(compose_experiments(overrides)[1]):
            like = outcomes[job.algo]
            own = row_of(job, {})
            facts = {
                name: own[name]
                for name in ("key", "instance", "fingerprint", "seed", "repeat", "reference_key")
            }
            store.append(
                json.loads(json.dumps(like)) | facts | {"seconds": like["seconds"] * random.uniform(1, 1.1)}
            )


def main(rows: int) -> None:
    with TemporaryDirectory() as name:
        folder, overrides = Path(name), [*SWEEP, f"generator.seeds={rows // 2}"]
        print(f"evidence adds {cost_of_evidence(folder):.2f} ms to a solve", flush=True)
        for seed, side in enumerate(("before", "after")):
            fill(folder / side, folder / "True-0", overrides, seed)
        for verb, arguments in {
            "resume and report": ["run", *overrides, "--out", folder / "before"],
            "compare": ["compare", folder / "before", folder / "after"],
        }.items():
            print("{}, {:,} rows: {:.1f} s, {:.0f} MB".format(verb, rows, *structlp(*arguments)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
