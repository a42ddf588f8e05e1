"""Running a program under a keeper, with only the program's own time on the solver's clock."""

import codecs
import json
import os
import subprocess
import sys
from typing import Any

from ...algos.interface import Answer, Run
from ...problems import Status
from . import keeper

# Of a longer log, the middle is dropped.
MOST_LOG_BYTES = 2**28


def execute(command: list[str], run: Run, seconds: float, *, echo: bool) -> tuple[Answer | None, str]:
    """Any failure, and the log: what the program wrote to standard output and standard error."""
    keeping = [sys.executable, "-P", "-m", keeper.__name__, str(os.getpid()), str(seconds), *command]
    log, decoder = bytearray(), codecs.getincrementaldecoder("utf-8")(errors="replace")
    with (
        run.converting(),
        subprocess.Popen(
            keeping,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            start_new_session=True,
        ) as process,
    ):
        assert process.stdout and process.stderr
        try:
            while piece := os.read(process.stderr.fileno(), 2**16):
                if echo:
                    # Like any solver's output, so that a sweep keeps it.
                    sys.stderr.write(decoder.decode(piece))
                log += piece
                if len(log) > MOST_LOG_BYTES:
                    del log[MOST_LOG_BYTES // 4 : -MOST_LOG_BYTES // 4]
            report = json.loads(process.stdout.read() or "{}")
        finally:
            process.terminate()
        output = log.decode(errors="replace").strip()
    run.convert_seconds -= report.get("seconds", 0.0)
    run.convert_cpu_seconds -= report.get("cpu_seconds", 0.0)
    return _failure(report, output), output


def _failure(report: dict[str, Any], output: str) -> Answer | None:
    if report.get("timed_out"):
        return Answer(Status.TIME_LIMIT, message="the program was killed at the time limit")
    if report.get("code") == 0:
        return None
    cause = report.get("cause") or f"the program ended with code {report.get('code')}"
    return Answer(Status.ERROR, message=f"{cause}: {output[-500:]}".removesuffix(": "))
