"""Runs one outside program. When it ends, runs out of time or loses its solver, all that it started is killed."""

import json
import os
import resource
import signal
import sys
from time import perf_counter
from typing import Any

from .processes import adopt_orphans, kill_descendants, signal_at_parents_death


def keep(parent: int, seconds: float, command: list[str]) -> dict[str, Any]:
    endings = {signal.SIGTERM, signal.SIGALRM, signal.SIGCHLD}
    signal.pthread_sigmask(signal.SIG_BLOCK, endings)
    signal_at_parents_death(signal.SIGTERM)
    adopt_orphans()
    if os.getppid() != parent:
        return {}
    signal.setitimer(signal.ITIMER_REAL, min(max(seconds, 1e-6), 1e9))
    started, ending = perf_counter(), None
    try:
        # Unlike a fork of this process, which would add milliseconds to the program's time.
        program = os.posix_spawnp(
            command[0],
            command,
            os.environ,
            file_actions=[(os.POSIX_SPAWN_DUP2, 2, 1)],
            setsigmask=(),
            setsigdef=(signal.SIGPIPE, signal.SIGXFSZ),
        )
        code = None
        while code is None and (ending := signal.sigwait(endings)) == signal.SIGCHLD:
            ended, status = os.waitpid(program, os.WNOHANG)
            code = os.waitstatus_to_exitcode(status) if ended else None
        report = {
            "code": code,
            "timed_out": ending == signal.SIGALRM,
            "seconds": perf_counter() - started,
        }
    except OSError as error:
        return {"cause": f"cannot start {command[0]}: {error.strerror}"}
    finally:
        kill_descendants()
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return report | {"cpu_seconds": used.ru_utime + used.ru_stime}


if __name__ == "__main__":
    print(json.dumps(keep(int(sys.argv[1]), float(sys.argv[2]), sys.argv[3:])))
