"""Running one board: every solver once on each instance, then the contenders again in turns."""

import json
from collections.abc import Collection, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from math import ceil, inf
from pathlib import Path
from typing import Any

from structlp.experiments.config.composition import Request, compose_sweep
from structlp.experiments.config.plan import Job, plan
from structlp.experiments.launchers.open_sweep import OpenSweep
from structlp.experiments.store.directory import open_store
from structlp.experiments.store.keys import digest
from structlp.experiments.store.rows import Row

from .boards import OURS, OWN_LP_SOLVER, TIME_LIMIT, Board, algo_of
from .records import checked_seconds, is_handed_over, is_solved

# A solver that is already beaten is stopped: after CUT_OFF seconds, and after so many times another's verified time.
CUT_OFF, TIMES_A_PEER, TIMES_OURS = 5, 2, 50
# Ours and the peers near the fastest are timed again so many times, unless a solve takes longer than QUICK seconds.
REPEATS, QUICK = 3, 3.0


def race(
    board: Board,
    instances: list[dict[str, Any]],
    directory: Path,
    *,
    patient: bool,
    spared: Collection[tuple[str, str]] = (),
) -> Iterator[Row]:
    """The rows that count. The store serves those that it has. A `spared` instance and solver is not run."""
    algos = [OURS, OWN_LP_SOLVER, *board.peers, *filter(None, [board.paper])]
    settings = {"instances": instances, "algos": algos, "reference": OURS, "time_limit": TIME_LIMIT}
    directory.mkdir(parents=True, exist_ok=True)
    (config := directory / "board.yaml").write_text(json.dumps(settings))
    experiments = compose_sweep(Request(config=config)).experiments
    with open_store(directory) as store, closing(OpenSweep(store, workers=1)) as sweep:
        for instance, jobs in groupby(plan(experiments), key=lambda job: job.instance.name):
            rows = _race_on_instance(
                board, [job for job in jobs if (instance, job.algo) not in spared], sweep, patient
            )
            first_rows = {row["algo"]: row for row in rows}.items()
            times = (
                f"{name} {checked_seconds(row):.3g}" + "!" * (not is_solved(row)) for name, row in first_rows
            )
            print(f"{instance}: {', '.join(times)}", flush=True)
            yield from rows


def _race_on_instance(board: Board, jobs: list[Job], sweep: OpenSweep, patient: bool) -> list[Row]:
    def solved(job: Job) -> Row:
        sweep.solve([job])
        return sweep.rows[job.key]

    auto, own, *others = jobs
    first = [(auto, solved(auto))]
    if is_handed_over(first[0][1]):
        first.append((own, solved(own)))
    (ours, row), peers, fastest_peer = first[-1], list(map(algo_of, board.peers)), inf
    our_seconds = _time_of(row)
    for job in others:
        beaten_after = min(TIMES_A_PEER * fastest_peer, TIMES_OURS * our_seconds, TIME_LIMIT)
        job = job if patient else _limited(job, CUT_OFF * ceil(beaten_after / CUT_OFF))
        first.append((job, row := solved(job)))
        if job.algo in peers:
            fastest_peer = min(fastest_peer, _time_of(row))
    contenders = [
        job
        for job, row in first
        if _time_of(row) <= QUICK
        and (job is ours or (job.algo in peers and _time_of(row) <= TIMES_A_PEER * fastest_peer))
    ]
    turns = [
        replace(job, key=digest(job.key, repeat), repeat=repeat)
        for repeat in range(1, REPEATS + 1)
        for job in contenders
    ]
    # Together, so that after a change to our solver it is timed beside the peers, not against their old times.
    sweep.solve(turns, together=True)
    return [row for job, row in first if job not in contenders] + [sweep.rows[job.key] for job in turns]


def _time_of(row: Row) -> float:
    return checked_seconds(row) if is_solved(row) else inf


def _limited(job: Job, seconds: float) -> Job:
    if seconds == job.limits.time_limit:
        return job
    return replace(
        job, key=digest(job.key, "cut off", seconds), limits=replace(job.limits, time_limit=seconds)
    )
