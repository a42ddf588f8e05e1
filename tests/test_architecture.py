import ast
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter

import pytest
from support import ROOT

MAY_IMPORT = {
    "problems": set(),
    "registry": {"problems"},
    "generators": {"registry", "problems"},
    "algos": {"registry", "problems"},
    "experiments": {"algos", "generators", "registry", "problems"},
    "reports": {"experiments", "problems"},
    "cli": {"reports", "experiments", "algos", "generators", "registry", "problems"},
}


# The public `verify` settles doubt without being given a witness.
DEFAULT_WITNESS = ROOT / "problems" / "verifying.py", "algos.witness.SOLVERS"


def imports(file):
    """Dotted names, with the package's own given from its root."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = file.relative_to(ROOT).parts[: -node.level] if node.level else ()
            module = ".".join([*base, *filter(None, [node.module])])
            yield from (f"{module}.{alias.name}".lstrip(".") for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    for file in (ROOT / layer).rglob("*.py"):
        roots = {name.partition(".")[0] for name in imports(file) if (file, name) != DEFAULT_WITNESS}
        assert "structlp" not in roots, f"{file} must import relatively"
        assert roots & MAY_IMPORT.keys() <= MAY_IMPORT[layer] | {layer}, file


def part_imports(parent):
    """For each folder and each loose file in `parent`, its siblings that it imports."""
    prefix = ".".join(parent.relative_to(ROOT).parts)
    parts = {path.parent.name: list(path.parent.rglob("*.py")) for path in parent.glob("*/__init__.py")}
    parts |= {path.stem: [path] for path in parent.glob("*.py") if path.stem != "__init__"}
    return {
        name: {
            imported.removeprefix(f"{prefix}.").partition(".")[0]
            for file in files
            for imported in imports(file)
            if imported.startswith(f"{prefix}.")
        }
        & parts.keys() - {name}
        for name, files in parts.items()
    }


def folder_imports(parent):
    folders = {path.parent.name for path in parent.glob("*/__init__.py")}
    return {name: uses & folders for name, uses in part_imports(parent).items() if name in folders}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_no_two_parts_of_a_folder_import_each_other(layer):
    for package in (ROOT / layer).rglob("__init__.py"):
        # This raises on any cycle, of two parts or of more.
        TopologicalSorter(part_imports(package.parent)).prepare()


def test_the_experiments_have_one_loose_file():
    assert {path.stem for path in (ROOT / "experiments").glob("*.py")} == {"__init__", "run"}


def test_shared_machinery_sits_below_the_families():
    shared, of_algos = {"runtime", "linalg", "reformulation"}, folder_imports(ROOT / "algos")
    assert "network" in of_algos["transport"]
    assert all(of_algos[name] <= shared for name in (*shared, "peers"))
    assert all(uses <= {"text"} for uses in folder_imports(ROOT / "problems" / "formats").values())
    assert folder_imports(ROOT / "reports")["exhibits"] == set()


def test_the_grader_imports_no_solver():
    solvers = tuple(f"algos.{name}." for name in folder_imports(ROOT / "algos").keys() - {"reformulation"})
    assert not [name for name in imports(ROOT / "algos" / "grading.py") if name.startswith(solvers)]


def test_only_the_verifiers_set_verified():
    setting = re.compile(r"verified\W{0,2} ?[=:] ?True")
    files = [file for layer in MAY_IMPORT for file in (ROOT / layer).rglob("*.py")]
    assert {file.parent.name for file in files if setting.search(file.read_text())} == {"verifiers"}


def test_only_the_runtime_touches_numba():
    files = (ROOT / "algos").rglob("*.py")
    users = {
        file.parent.name for file in files for name in imports(file) if name.startswith(("numba", "llvmlite"))
    }
    assert users == {"runtime"}


def test_solvers_know_nothing_of_hydra_files_or_pandas():
    for file in (ROOT / "algos").rglob("*.py"):
        assert not [
            name
            for name in imports(file)
            if name.startswith(("hydra", "omegaconf", "pandas", "problems.formats.catalogue"))
        ]


def test_our_solvers_use_no_other_solver_and_no_verifier():
    families = [path for path in (ROOT / "algos").iterdir() if path.is_dir() and path.name != "peers"]
    forbidden = (
        "highspy",
        "scipy.optimize",
        "algos.peers",
        "algos.solving",
        "algos.witness",
        "problems.verifiers",
        "problems.proofs.convex",
        "problems.proofs.branching",
    )
    files = [file for folder in families for file in folder.rglob("*.py")]
    assert files
    for file in files:
        assert not [name for name in imports(file) if name.startswith(forbidden)], file


def test_the_root_package_and_the_help_load_no_library():
    command = [sys.executable, "-P", "-X", "importtime", "-m", "structlp.cli.main", "--help"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "structlp.cli.arguments" in imported
    assert not [name for name in ("numpy", "pandas", "importlib.metadata") if name in imported]


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {file.parent.relative_to(ROOT) for layer in MAY_IMPORT for file in (ROOT / layer).rglob("*.py")}
    assert {".".join(["structlp", *folder.parts]) for folder in folders} <= set(listed)
