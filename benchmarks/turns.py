"""One side of `make bench-compare`: for each line of input, solve the named cases and print what was measured."""

import json
import os
import resource
import sys
from collections.abc import Callable
from functools import cache
from time import perf_counter
from typing import Any

import structlp.algos

from .cases import CASES, error_of

problem_of: Callable[[str], Any] = cache(lambda name: CASES[name].problem())


def measure(name: str) -> dict[str, Any]:
    try:
        problem, started = problem_of(name), perf_counter()
        result = CASES[name].solved(problem)
    except Exception as error:
        return {"failure": str(error)}
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return {
        "time": perf_counter() - started,
        "memory": memory,
        "iterations": result.iterations + 1,
        "error": error_of(result),
    }


if __name__ == "__main__":
    assert structlp.algos.__file__.startswith(os.environ["PYTHONPATH"]), "another structlp was imported"
    for _ in sys.stdin:
        for name in sys.argv[1:]:
            print(json.dumps(measure(name)), flush=True)
