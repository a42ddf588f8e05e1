"""`structlp.run`, and functions that have no file."""

import os
import signal
import subprocess
import sys
from threading import Lock

import pytest
import structlp
from jupyter_client import KernelManager
from structlp.experiments.config.snapshots import save_function
from structlp.problems import InputError
from support import EXAMPLES, stored_rows

CELL = """
import dataclasses, functools
import numpy as np

SHARE, NAMES, UNUSED = np.array([0.5]), {"a", "b", "c", "d"}, 1

@dataclasses.dataclass
class Mixer:
    size: int = 2
    def plan(self):
        return SHARE * np.eye(self.size) + (1 - SHARE) * np.eye(self.size)[::-1]

@functools.cache
def helper(depth):
    return helper(depth - 1) if depth else Mixer().plan()

def mine(problem, *, depth=1):
    assert "a" in NAMES
    return helper(depth)
"""


def target_of(cell, folder):
    names = {"__name__": "__main__"}
    exec(compile(cell, f"<cell {len(cell)}>", "exec", dont_inherit=True), names)
    return save_function(names["mine"], folder)


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("UNUSED = np.array([0.5]), {", "UNUSED = np.array([0.25]), {", True),
        ("depth - 1", "depth - 2", True),
        ("(1 - SHARE)", "(2 - SHARE)", True),
        ("depth=1", "depth=2", True),
        ("size: int = 2", "size: int = 3", True),
        ("}, 1", "}, 2", False),
        ("def mine", "\n# Moved down.\ndef mine", False),
    ],
)
def test_a_functions_key_follows_what_it_uses(tmp_path, old, new, changes):
    assert old in CELL
    assert (target_of(CELL, tmp_path) != target_of(CELL.replace(old, new), tmp_path)) == changes


def test_the_key_is_the_same_in_another_process(tmp_path):
    program = (
        CELL + "import structlp.experiments.config.snapshots as s\nprint(s.save_function(mine, s.Path()))"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True
    )
    assert printed.strip() == target_of(CELL, tmp_path)


def test_bad_input_is_refused(tmp_path):
    lock, instances = Lock(), [{"files": EXAMPLES / "bakeries.csv"}]
    for algos, message in [
        ([lambda problem: 1, lambda problem: 2], "two different functions are called lambda"),
        ([lambda problem: lock], "cannot be pickled"),
        ([{"algo": "highs", "option": lock}], "the config holds a lock"),
        (["hihgs"], "hihgs"),
    ]:
        with pytest.raises(InputError, match=message):
            structlp.run({"instances": instances, "algos": algos}, out=tmp_path)
    with pytest.raises(InputError, match="a dict or the path"):
        structlp.run(3)


def test_a_file_edited_between_two_calls_runs_again(tmp_path):
    config, handler = tmp_path / "sweep.yaml", signal.getsignal(signal.SIGTERM)
    config.write_text(f"{{instances: [files: {EXAMPLES}/bakeries.csv], algos: [edited.f], reference: null}}")
    for number in (1, 2):
        (tmp_path / "edited.py").write_text(f"def f(problem, n={number}): raise ValueError(n)")
        assert list(structlp.run(config, out=tmp_path / "out")["message"]) == [f"ValueError: {number}"]
    assert signal.getsignal(signal.SIGTERM) == handler


def test_a_solver_from_a_cell_of_a_real_kernel(tmp_path):
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "k"), connection_file=str(tmp_path / "k.json"))
    manager.start_kernel(cwd=tmp_path, env=os.environ | {"IPYTHONDIR": str(tmp_path / "ipython")})
    client = manager.blocking_client()

    def shown(cell):
        messages = []
        reply = client.execute_interactive(cell, output_hook=messages.append, timeout=200)["content"]
        assert reply["status"] == "ok", "\n".join(reply["traceback"])
        return next((it["content"]["data"] for it in messages if it["msg_type"] == "execute_result"), None)

    sweep = """frame = structlp.run(
        {"instances": [two], "algos": [{"algo": mine, "depth": [1, 2]}], "reference": "highs"}, out="out")
sorted(frame.objective)"""
    try:
        client.start_channels()
        client.wait_for_ready(timeout=100)
        shown("import structlp\nfrom structlp import algos, problems, reports")
        shown("def two(random): return problems.TransportProblem([[1, 3], [4, 2]], [1, 1], [1, 1])")
        shown(CELL)
        assert shown(sweep)["text/plain"] == "[3.0, 5.0, 5.0]"
        shown(CELL)
        assert "feasible, verified" in shown("algos.solve(two(None), mine)")["text/html"]
        shown(sweep)
        assert len(stored_rows(tmp_path / "out")) == 3
        shown("SHARE[0] = 0.75")
        assert shown(sweep)["text/plain"] == "[3.0, 4.0, 4.0]"
        assert "mine(depth=2)" in shown("reports.summary_table(frame)")["text/html"]
        assert {"image/png", "image/svg+xml"} & shown("reports.profile_figure(frame)").keys()
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
