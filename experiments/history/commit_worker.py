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
        return _with(super().attempt(job), is_foreign=not _uses_commit(_settings()))


def _with(reply: Reply, **findings: bool) -> Reply:
    return reply._replace(outcome={**reply.outcome, **findings})


def _settings() -> Settings:
    return Settings(*json.loads(os.environ[SETTINGS]))


def _uses_commit(settings: Settings) -> bool:
    modules = [module for module in list(sys.modules.values()) if hasattr(module, "__dict__")]
    files = [vars(module).get("__file__") for module in modules]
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
