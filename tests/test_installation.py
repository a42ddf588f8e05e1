"""The package as users get it: built, installed elsewhere, and run outside the checkout without the peers."""

import os
import shutil
from importlib.metadata import version

import pytest
from installation import installed_from, run
from support import ROOT, stored_rows


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_smoke_runs_from_an_installation(tmp_path, origin):
    commit, scripts = installed_from(origin, tmp_path)

    # Compiling the kernels again for each new path would take minutes and test nothing new.
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    (installed,) = scripts.parent.glob("lib/python*/site-packages/structlp")
    run("chmod", "-R", "a-w", installed)
    files = set(installed.rglob("*"))
    run(scripts / "structlp", "run", "experiment=smoke", cwd=tmp_path, env=environment)
    run(
        scripts / "structlp",
        "run",
        "experiment=transport_example",
        "instances.0.upper=90",
        cwd=tmp_path,
        env=environment,
    )
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    run(scripts / "structlp", "run", "--config", "examples/plugins.yaml", cwd=tmp_path, env=environment)
    program = "import structlp; print(structlp.__version__, structlp.run.__name__, structlp.__file__)"
    assert run(scripts / "python", "-c", program, cwd=tmp_path, env=environment).split() == [
        version("structlp"),
        "run",
        str(installed / "__init__.py"),
    ]
    # Permissions do not bind root, so look for writes too.
    assert set(installed.rglob("*")) == files
    run("chmod", "-R", "u+w", installed)

    rows = stored_rows(tmp_path / "runs" / "smoke")
    assert rows and all(row["verified"] for row in rows)
    assert rows[0]["commit"] == (commit if origin == "git" else None)
    assert "POT" not in rows[0]["packages"]
    assert "<table" in (tmp_path / "runs/smoke/report/index.html").read_text()
