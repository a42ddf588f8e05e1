"""The tutorial as written, outside the checkout, from an installed wheel."""

import os
import re
import shlex
import subprocess

from installation import installed_from
from support import ROOT

BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def apply_diff(file, block):
    old, new = ("".join(line[1:] for line in block.splitlines(True) if line[0] == mark) for mark in "-+")
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def check_session(block, folder, environment):
    """Each line that is shown must be part of the command's output, with … for anything."""
    for command, *shown in (part.splitlines() for part in block.split("$ ")[1:]):
        done = subprocess.run(
            shlex.split(command), cwd=folder, env=environment, capture_output=True, text=True
        )
        assert done.returncode == ("status     error" in shown), (command, done.stderr)
        for line in shown:
            pattern = ".*".join(re.escape(part.strip()) for part in line.split("…"))
            assert re.search(pattern, done.stdout), (line, done.stdout)


def test_the_tutorial(tmp_path):
    (_, scripts), folder = installed_from("wheel", tmp_path), tmp_path / "work"
    environment = os.environ | {"PATH": f"{scripts}{os.pathsep}{os.environ['PATH']}"}
    blocks = BLOCK.findall((ROOT / "docs" / "tutorial.md").read_text())
    assert {language for language, _, _ in blocks} == {"python", "yaml", "diff", "console"}
    for language, name, block in blocks:
        if language == "console":
            check_session(block, folder, environment)
        elif language == "diff":
            apply_diff(folder / name, block)
        else:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(block)
