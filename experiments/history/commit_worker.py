"""The worker process of one commit."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from ...problems import InputError, Status
from ...registry.entries import entry
from ..config.plan import Job
from ..store.inputs import home_of
from ..workers.messages import Reply
from ..workers.outcomes import failure
from ..workers.worker import Worker, main
from .checkout import PROBE, SETTINGS, Settings
from .redirection import Redirection


class CommitWorker(Worker):
    def attempt(self, job: Job) -> Reply:
        """A probe also tells whether the solver loads, and from where."""
        if job.key != PROBE or job.target is None or job.command:
            return super().attempt(job)
        try:
            entry("algo", job.target)
        except InputError as error:
            return _with(Reply(failure(job, Status.ERROR, str(error)), {}), unloadable=True)
        reply = super().attempt(job)
        home = home_of(job.target) or Path()
        inputs = [name for name, content in reply.outcome.get("inputs", {}).items() if content]
        used = [os.path.abspath(home / name[1:] if name.startswith("@") else name) for name in inputs]  # noqa: PTH100
        return _with(reply, is_foreign=not _uses_commit(_settings(), used))


def _with(reply: Reply, **findings: bool) -> Reply:
    return reply._replace(outcome={**reply.outcome, **findings})


def _settings() -> Settings:
    return Settings(*json.loads(os.environ[SETTINGS]))


def _uses_commit(settings: Settings, inputs: list[str]) -> bool:
    """By a module, a library, or one of the `inputs`: the programs that it started and the files that it read."""
    modules = [module for module in list(sys.modules.values()) if hasattr(module, "__dict__")]
    files = [vars(module).get("__file__") for module in modules] + inputs
    with suppress(AttributeError, psutil.Error):
        files += [library.path for library in psutil.Process().memory_maps()]
    return any(
        isinstance(file, str) and file.startswith(settings.checkout + os.sep) and file not in settings.copied
        for file in files
    )


if __name__ == "__main__":
    given = _settings()
    os.chdir(given.folder)
    Redirection(Path(given.working_tree), Path(given.checkout)).install(given.roots)
    main(CommitWorker)
