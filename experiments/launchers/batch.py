"""One job of a Slurm array. It solves its batch into a shard, and then marks the shard finished."""

import os
import pickle
import signal
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep

from ...problems import InputError
from ..store.directory import RESULTS, open_store
from .shards import JOBS, LATE_SECONDS, Ending, finish_mark, write_note
from .standing import Standing
from .sweep import Sweep


def solve_batch(shard: Path, array_id: str) -> int:
    """Returns the job's exit status."""
    # Slurm ends a job with the first, and gives the warning of `signal_delay_s` with the second.
    endings = {signal.SIGTERM: Ending.STOPPED, signal.SIGUSR2: Ending.OUT_OF_TIME}
    ending, error, mark = Ending.DONE, "", finish_mark(shard, array_id)

    def stop(number: int, frame: object) -> None:
        nonlocal ending
        if ending == Ending.DONE:
            ending = endings[signal.Signals(number)]
            raise KeyboardInterrupt

    try:
        for number in endings:
            signal.signal(number, stop)
        # A pre-empted job starts again under the same id.
        mark.unlink(missing_ok=True)
        jobs, judge, workers = pickle.loads(_once_visible(shard / JOBS))
        with open_store(shard) as store:
            standing = Standing(shard)
            unsolved, ungraded = standing.sort_out(jobs)
            for row in standing.rows.values():
                judge.learn(row)
            sweep = Sweep(unsolved + ungraded, store, judge)
            try:
                sweep.run(workers, lambda row: None)
            finally:
                store.flush()
            if sweep.harness_failures:
                raise InputError(next(iter(sweep.harness_failures)))
    except KeyboardInterrupt:
        ending = Ending.STOPPED if ending == Ending.DONE else ending
    except Exception as cause:
        ending = Ending.FAILED
        error = str(cause) if isinstance(cause, InputError) else f"{type(cause).__name__}: {cause}"
        traceback.print_exc()
    for number in endings:
        signal.signal(number, signal.SIG_IGN)
    write_note(mark, ending=ending, error=error, size=_size_of_whole_lines(shard / RESULTS))
    return int(ending != Ending.DONE)


def _once_visible(path: Path) -> bytes:
    deadline = monotonic() + LATE_SECONDS
    while not path.exists() and monotonic() < deadline:
        sleep(1.0)
    return path.read_bytes()


def _size_of_whole_lines(path: Path) -> int:
    with suppress(FileNotFoundError):
        return path.read_bytes().rfind(b"\n") + 1
    return 0


if __name__ == "__main__":
    task, array = os.environ["SLURM_ARRAY_TASK_ID"], os.environ["SLURM_ARRAY_JOB_ID"]
    sys.exit(solve_batch(Path(f"{sys.argv[1]}-{task}"), array))
