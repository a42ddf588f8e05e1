"""Removing the verifier's and the checkers' tests one at a time, to see that the test suite notices: `make mutation`.

A mutant drops one `require`, forces one condition, drops one operand of `and` or `or`, or opens one side of a clip.
"""

import ast
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue
from tempfile import TemporaryDirectory
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("algos", "configs", "generators", "problems", "registry", "cli")
_VERIFIERS = (
    "constraints",
    "farkas",
    "optimality",
    "linear",
    "network",
    "transport",
    "projection",
    "location",
)
TESTS_OF = {
    **dict.fromkeys(
        (
            f"verifiers/{name}"
            for name in (
                *_VERIFIERS,
                "propagation",
                "screen",
                "error_bound",
                "settling",
                "truth",
                "comparison",
            )
        ),
        "verifiers",
    ),
    **dict.fromkeys(("proofs/convex", "proofs/branching"), "proofs"),
}
SECONDS = 120


class Mutant(NamedTuple):
    module: str
    line: int
    change: str
    source: str


def replacements(node: ast.AST) -> Iterator[tuple[ast.expr, str]]:
    if isinstance(node, ast.If | ast.IfExp) and ast.unparse(node.test) != "TYPE_CHECKING":
        yield from _forced(node.test)
    elif isinstance(node, ast.BoolOp):
        for operand in node.values:
            if isinstance(operand, ast.Compare | ast.Call | ast.UnaryOp) and not _binds(operand):
                yield operand, str(isinstance(node.op, ast.And))
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "require":
        yield node.args[0], f"[{ast.unparse(node.args[0])}]"
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "np.clip" and len(node.args) == 3:
        yield from ((node.args[1], "-np.inf"), (node.args[2], "np.inf"))


def _forced(test: ast.expr) -> Iterator[tuple[ast.expr, str]]:
    """The condition still runs, as it may bind a name."""
    yield from ((test, f"[{ast.unparse(test)}, {value}][1]") for value in (False, True))


def _binds(node: ast.AST) -> bool:
    return any(isinstance(part, ast.NamedExpr) for part in ast.walk(node))


def mutants(module: str) -> Iterator[Mutant]:
    source = (ROOT / "problems" / f"{module}.py").read_bytes()
    lines = source.splitlines(keepends=True)
    for node in ast.walk(ast.parse(source)):
        for old, new in replacements(node):
            start = len(b"".join(lines[: old.lineno - 1])) + old.col_offset
            end = len(b"".join(lines[: old.end_lineno - 1])) + old.end_col_offset
            change = f"{ast.unparse(old)}  ->  {new.removeprefix(f'[{ast.unparse(old)}').strip(', ]1[') or 'dropped'}"
            yield Mutant(module, old.lineno, change, (source[:start] + new.encode() + source[end:]).decode())


def passes(copy: Path, tests: str) -> bool:
    command = [
        sys.executable,
        "-P",
        "-B",
        "-m",
        "pytest",
        "-xq",
        f"--timeout={SECONDS}",
        "-p",
        "no:cacheprovider",
    ]
    # The quickest first.
    files = sorted(
        (ROOT / "tests" / "problems" / tests).glob("test_*.py"), key=lambda file: "screen" not in file.name
    )
    environment = os.environ | {"PYTHONPATH": str(copy)}
    return subprocess.run([*command, *files], cwd=ROOT, env=environment, capture_output=True).returncode == 0


def main() -> int:
    chosen = [
        it
        for module in TESTS_OF
        for it in mutants(module)
        if any(name in module for name in sys.argv[1:] or [""])
    ]
    with TemporaryDirectory() as folder, ThreadPoolExecutor(workers := os.cpu_count() or 1) as pool:
        copies: Queue[Path] = Queue()
        for number in range(workers):
            for package in PACKAGES:
                shutil.copytree(ROOT / package, Path(folder, str(number), "structlp", package))
            # Without it the copy is a namespace package, which an installed structlp would outrank.
            Path(folder, str(number), "structlp", "__init__.py").touch()
            copies.put(Path(folder, str(number)))
        if not all(passes(Path(folder, "0"), tests) for tests in set(TESTS_OF.values())):
            sys.exit("the tests fail with no mutation")

        def survives(mutant: Mutant) -> bool:
            file = (copy := copies.get()) / "structlp" / "problems" / f"{mutant.module}.py"
            original = file.read_text()
            file.write_text(mutant.source)
            if survived := passes(copy, TESTS_OF[mutant.module]):
                print(f"survived: problems/{mutant.module}.py:{mutant.line}: {mutant.change}", flush=True)
            file.write_text(original)
            copies.put(copy)
            return survived

        survivors = sum(pool.map(survives, chosen))
    print(f"{len(chosen) - survivors} of {len(chosen)} mutants were killed")
    return 0


if __name__ == "__main__":
    sys.exit(main())
