import signal
import subprocess
import sys

import psutil
import pytest
from support import wait_until

PROGRAM = """
import signal
# A shell starts a background job with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)
from structlp.algos import solve
from structlp.generators import generate
solve(generate({generator!r}), {algo!r})
problem = generate({generator!r}, **{sizes})
try:
    print("solving", flush=True)
    solve(problem, {algo!r}, **{options})
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize(
    "case",
    [
        {
            "generator": "linked_blocks",
            "sizes": {"blocks": 400},
            "algo": "block_simplex",
            "options": {"update": "eta"},
        },
        {
            "generator": "random_network",
            "sizes": {"nodes": 60_000},
            "algo": "network_simplex",
            "options": {"warm_steps": 0},
        },
    ],
    ids=lambda case: case["algo"],
)
def test_ctrl_c_inside_a_kernel_is_a_keyboard_interrupt(case):
    with subprocess.Popen(
        [sys.executable, "-P", "-c", PROGRAM.format(**case)], stdout=subprocess.PIPE, text=True
    ) as program:
        assert program.stdout.readline() == "solving\n"
        watched = psutil.Process(program.pid)
        started = watched.cpu_times().user
        wait_until(lambda: watched.cpu_times().user > started + 0.4)
        program.send_signal(signal.SIGINT)
        assert (program.communicate(timeout=30)[0], program.returncode) == ("interrupted\n", 0)
