"""What `structlp solve` shows of a user's faulty solver."""

import json

import pytest
from support import EXAMPLES, run_cli

BAKERIES = EXAMPLES / "bakeries.csv"
NOISY = """
import atexit, ctypes, os
print("at import")
atexit.register(print, "at exit")

def solver(problem):
    ctypes.CDLL(None).puts(b"from C")
    os.system("echo from a child")
    return 1 / 0
"""


def test_prints_and_the_traceback_go_to_stderr(tmp_path):
    (tmp_path / "mine.py").write_text(NOISY)
    done = run_cli("solve", BAKERIES, "--algo", "mine.solver", "--json", cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "error")
    for text in ("at import", "at exit", "from C", "from a child", "line 9, in solver", "return 1 / 0"):
        assert text in done.stderr
    assert "solving.py" not in done.stderr


def test_a_failed_import_names_its_line(cli, tmp_path):
    (tmp_path / "mine.py").write_text("\nundefined\n")
    done = cli("solve", BAKERIES, "--algo", f"{tmp_path}/mine.py:solver")
    assert done.returncode == 2 and "mine.py, line 2" in done.stderr


@pytest.mark.parametrize("point", ["0 * problem.cost - 7", "[-7, float('nan')]"])
def test_an_invalid_point_is_saved_and_marked(cli, tmp_path, point):
    (tmp_path / "mine.py").write_text(f"def solver(problem): return {point}")
    for name in ("plan.csv", "plan.json"):
        done = cli("solve", BAKERIES, "--algo", f"{tmp_path}/mine.py:solver", "--out", tmp_path / name)
        assert done.returncode == 1 and "INVALID" in done.stderr
    header, first, *_ = (tmp_path / "plan.csv").read_text().splitlines()
    assert "(INVALID point)" in header and float(first.split(",")[1]) == -7
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert (saved["point_is_valid"], saved["solution"]) == (False, None) and "-7" in str(saved["point"])
