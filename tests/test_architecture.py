import ast
import tomllib

import pytest
from support import ROOT

MAY_IMPORT = {
    "problems": set(),
    "generators": {"problems"},
    "algos": {"problems"},
    "experiments": {"algos", "generators", "problems"},
    "reports": {"experiments", "problems"},
    "cli": {"reports", "experiments", "algos", "generators", "problems"},
}


def imports(file):
    """Dotted names, with the package's own given from its root."""
    for node in ast.walk(ast.parse(file.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = file.relative_to(ROOT).parts[: -node.level] if node.level else ()
            yield ".".join([*base, *filter(None, [node.module])])


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    for file in (ROOT / layer).rglob("*.py"):
        roots = {name.partition(".")[0] for name in imports(file)}
        assert "structlp" not in roots, f"{file} must import relatively"
        assert roots & MAY_IMPORT.keys() <= MAY_IMPORT[layer] | {layer}, file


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
        "algos.highs",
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


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {file.parent.relative_to(ROOT) for layer in MAY_IMPORT for file in (ROOT / layer).rglob("*.py")}
    assert {".".join(["structlp", *folder.parts]) for folder in folders} <= set(listed)
