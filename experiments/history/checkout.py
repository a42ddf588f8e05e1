"""One commit, exported and built, and the process that solves with its code."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from os.path import isfile, lexists
from pathlib import Path
from typing import Any, NamedTuple, cast

from ...registry import plugins
from ..config.plan import Job
from ..programs import keeper
from ..workers.messages import Reply
from ..workers.processors import cores_for
from ..workers.supervisor import Supervisor
from .exporting import export
from .redirection import Redirection
from .repository import Commit, Repository

# The variable that holds a worker's settings, and the key of a job that only tries the solver.
SETTINGS, PROBE = "STRUCTLP_CHECKOUT", "probe"


class BrokenCommit(Exception):
    """The message says why the commit cannot be measured."""


class Recipe(NamedTuple):
    """How any commit is made ready."""

    repository: Repository
    config_folder: Path
    build: str | None
    build_limit: float
    paths: list[str]
    """Further folders to import from, relative to the repository's top."""


class Settings(NamedTuple):
    working_tree: str
    checkout: str
    folder: str
    roots: list[str]
    copied: list[str]


class Checkout:
    def __init__(self, commit: Commit, recipe: Recipe, folder: Path, log: Path) -> None:
        self.recipe, self.folder = recipe, folder
        self._redirection = Redirection(recipe.repository.top, folder)
        self._worker: Supervisor | None = None
        self._copied: list[str] = []
        export(recipe.repository.git_folder, recipe.repository.top, commit.sha, folder)
        if recipe.build:
            self._build(recipe.build, log)
        config, here = (self._redirection.moved(it) for it in (recipe.config_folder, Path.cwd()))
        self._here = here if here and here.is_dir() else folder
        self._installs = [folder / path for path in recipe.paths]
        places = [*self._installs, config, self._here, folder, folder / "src"]
        self._roots = list(dict.fromkeys(place for place in places if place and place.is_dir()))

    def localised(self, job: Job) -> Job:
        """With the solver's files those of this commit."""
        if not job.command:
            return replace(job, target=self._target(job.target or ""))
        return replace(job, options={**job.options, "command": list(map(self._word, job.command))})

    def fault_of(self, job: Job) -> str:
        """Why this commit has no such solver to measure, if it has none. The solver is tried once."""
        local = self.localised(job)
        if job.command:
            program, *words = local.command
            for word in (program, *words):
                if word.startswith(str(self.folder)) and "{" not in word and not lexists(word):
                    return f"has no {self.unplaced(word)}" + "; does it need --build?" * (
                        not self.recipe.build
                    )
            return "" if shutil.which(program) else f"has no program {self.unplaced(program)}"
        outcome = cast(dict[str, Any], self.solve(replace(job, key=PROBE, tracks_inputs=True)).outcome)
        if outcome.get("unloadable"):
            return f"does not import: {outcome['message']}"
        if outcome.get("is_foreign"):
            cause = f" ({outcome['message']})" * (outcome["status"] == "error")
            return f"is not used by {job.algo}, which loads no code from it{cause}; commit the solver, or give --path"
        return ""

    def start(self, threads: int, pins_cores: bool = False) -> Supervisor:
        if (
            self._worker is None
            or not self._worker.alive
            or (self._worker.threads, bool(self._worker.cores)) != (threads, pins_cores)
        ):
            self.stop()
            places = map(str, (self.recipe.repository.top, self.folder, self._here))
            settings = json.dumps([*places, list(map(str, self._roots)), self._copied])
            # With one seed, sets of strings have the same order at every commit, and so has a solver's path.
            environment = {"PYTHONHASHSEED": "0", **os.environ, SETTINGS: settings}
            # The commits take turns, so they share their cores.
            cores = cores_for(threads, set()) if pins_cores else ()
            self._worker = Supervisor(
                threads, module=f"{__package__}.commit_worker", environment=environment, cores=cores
            )
        return self._worker

    def solve(self, job: Job) -> Reply:
        local = self.localised(job)
        worker = self.start(job.limits.threads, job.pins_cores)
        worker.start(local)
        reply = worker.reply()
        reply.outcome["message"] = self.unplaced(reply.outcome["message"])
        return reply

    def stop(self) -> None:
        if self._worker is not None:
            self._worker.stop()

    def unplaced(self, text: str) -> str:
        """With paths as the repository names them."""
        return text.replace(f"{self.folder}{os.sep}", "")

    def _build(self, command: str, log: Path) -> None:
        keeping = [sys.executable, "-P", "-m", keeper.__name__, str(os.getpid())]
        environment = dict(os.environ)
        # So that `python` builds for the interpreter that will import the result.
        environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
        with (
            log.open("wb") as output,
            subprocess.Popen(
                [*keeping, str(self.recipe.build_limit), "sh", "-c", command],
                cwd=self.folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=output,
                start_new_session=True,
            ) as process,
        ):
            try:
                report = json.loads(process.communicate()[0] or "{}")
            finally:
                process.terminate()
        if report.get("timed_out"):
            raise BrokenCommit(f"does not build within {self.recipe.build_limit:g} s")
        if report.get("code") != 0:
            lines = log.read_text(errors="replace").strip().splitlines() or [f"exit {report.get('code')}"]
            cause = next((line for line in lines if "error:" in line.lower()), lines[-1])
            raise BrokenCommit(f"does not build: {self.unplaced(cause.strip())[:300]}")

    def _target(self, target: str) -> str:
        file, _, function = target.rpartition(":")
        if not Path(file).is_absolute():
            return plugins.anchored(target, *self._roots)
        if (moved := self._moved(Path(file))) is None:
            return target
        parts = moved.relative_to(self.folder).parts
        installed = [root.joinpath(*parts[at:]) for root in self._installs for at in range(len(parts))]
        # A module may have become a package since.
        module = moved.parent if moved.name == "__init__.py" else moved.with_suffix("")
        candidates = [*installed, moved, module / "__init__.py", module.with_name(f"{module.name}.py")]
        return f"{next(filter(Path.is_file, candidates), moved)}:{function}"

    def _word(self, word: str) -> str:
        if word.startswith(os.sep):
            return str(self._moved(Path(word)) or word)
        if (top := str(self.recipe.repository.top)) in word:
            # Within an option or a shell's command.
            paths = re.compile(rf"""{re.escape(top)}(?=[/\s'";:]|$)[^\s'";:]*""")
            return paths.sub(lambda path: str(self._moved(Path(path[0])) or path[0]), word)
        # What only a build makes, or only this commit has, was not found when the config was read.
        return str(next(filter(isfile, (root / word for root in self._roots)), word))

    def _moved(self, path: Path) -> Path | None:
        """A Python file that was never committed is the user's adapter, and serves every commit."""
        moved = self._redirection.moved(path)
        is_missing = moved and not lexists(moved) and path.suffix == ".py" and path.is_file()
        if moved and is_missing and self.recipe.repository.is_new(path):
            moved.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(path, moved)
            self._copied.append(str(moved))
        return moved
