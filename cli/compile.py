"""`structlp compile`."""

import os
import sys
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import get_context
from time import perf_counter

from ..algos import solve
from ..algos.runtime.clock import STOPWATCH
from ..algos.runtime.kernel_cache import cache_folder
from ..generators import generate
from ..problems import InputError, Status
from ..problems.errors import unknown_name
from ..problems.options import Count, checked
from .compile_cases import CASES


def main(arguments: Namespace) -> int:
    families = {family for family, _ in CASES}
    if unknown := set(arguments.families) - families:
        raise unknown_name("family", min(unknown), families)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    workers = cores if arguments.workers is None else checked("--workers", arguments.workers, Count)
    if (folder := cache_folder()) is None:
        raise InputError("the kernel cache cannot be written: set STRUCTLP_CACHE to a folder that can be")
    parts = [part for part in CASES if part[0] in (arguments.families or families)]
    workers, failed = min(workers, len(parts)), False
    print(f"Compiling into {folder}, {workers} at a time.", flush=True)
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        names = {pool.submit(_prepare, part): ": ".join(part) for part in parts}
        try:
            for done in as_completed(names):
                seconds, failures = done.result()
                outcome = "already compiled" if seconds is None else f"{seconds:.0f} s"
                print(f"{names[done]:<36} {'FAILED' if failures else outcome}", flush=True)
                for failure in failures:
                    print(failure, file=sys.stderr)
                failed |= bool(failures)
        except BrokenProcessPool:
            print("structlp: a worker died; if memory is short, lower --workers", file=sys.stderr)
            return 1
        finally:
            pool.shutdown(cancel_futures=True)
    return int(failed)


def _prepare(part: tuple[str, str]) -> tuple[float | None, list[str]]:
    """The seconds taken, or None if nothing had to be compiled; and what failed."""
    started, compilations, failures = perf_counter(), [], []
    STOPWATCH.on_compile = lambda: compilations.append(None)
    for generator, parameters, algo, options in CASES[part]:
        result = solve(generate(generator, **parameters), algo, **options)
        if result.status in (Status.ERROR, Status.MEMORY_LIMIT, Status.UNSUPPORTED):
            failures.append(f"{algo} on {generator}: {result.message or result.status}")
    return perf_counter() - started if compilations else None, failures
