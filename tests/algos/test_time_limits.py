"""Each solver stops near its limit, in processor time, under a cap on memory and time."""

import os
import resource
import subprocess
import sys

import pytest

MEMORY, SECONDS = 6 * 2**30, 300
# The margin allows for a slow machine.
LIMIT, MARGIN = 0.2, 2.0
SCRIPT = """
import time
from structlp.algos import Run
from structlp.algos.runtime import clock
from structlp.generators import generate
from structlp.registry.entries import entry

clock.perf_counter = time.process_time
problem, solver = generate({generator!r}, **{parameters}), entry("algo", {algo!r}).function
answer = solver(problem, run := Run({limit}))
print(answer.status, run.elapsed())
"""


@pytest.mark.parametrize(
    ("algo", "generator", "parameters"),
    [
        ("block_ipm", "sparse_projection", {"rows": 4000, "columns": 20_000}),
        ("block_ipm", "multicommodity", {"commodities": 100, "nodes": 1000}),
        ("dual_newton", "sparse_projection", {"rows": 40_000, "columns": 200_000}),
        ("dual_ralg", "sparse_projection", {"rows": 20_000, "columns": 100_000}),
        ("exact", "dense_projection", {"rows": 500, "columns": 10_000}),
    ],
)
def test_the_limit_is_kept(algo, generator, parameters):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

    script = SCRIPT.format(algo=algo, generator=generator, parameters=parameters, limit=LIMIT)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    printed = subprocess.check_output([sys.executable, "-P", "-c", script], preexec_fn=cap, env=environment)
    status, seconds = printed.split()
    assert status == b"time_limit" and float(seconds) < LIMIT + MARGIN
