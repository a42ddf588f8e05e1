"""Reading a user's git repository. Nothing here writes to it."""

import os
import subprocess
from pathlib import Path
from typing import NamedTuple

from ...problems import InputError

# A git hook sets these, and they would turn a command that is meant for a copy on the user's repository.
_LOCATING = ("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY")
# A copy gets its LFS files from the user's store, and nothing may wait for a password.
_QUIET = {"GIT_LFS_SKIP_SMUDGE": "1", "GIT_TERMINAL_PROMPT": "0"}


class Commit(NamedTuple):
    sha: str
    parents: tuple[str, ...]
    subject: str

    @property
    def short(self) -> str:
        return self.sha[:8]


def forget_hook_variables() -> None:
    """For this process and all that it starts."""
    for name in _LOCATING:
        os.environ.pop(name, None)


def git(folder: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    command = ["git", "--no-optional-locks", "-c", f"core.hooksPath={os.devnull}", "-C", folder, *arguments]
    try:
        return subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace", env=os.environ | _QUIET
        )
    except OSError as error:
        raise InputError(f"git cannot be run: {error.strerror}") from None


def git_output(folder: Path, *arguments: str) -> str:
    done = git(folder, *arguments)
    if done.returncode:
        raise InputError(f"git {arguments[0]} failed in {folder}: {' '.join(done.stderr.split())}")
    return done.stdout.removesuffix("\n")


class Repository:
    def __init__(self, folder: Path) -> None:
        found = git(folder, "rev-parse", "--show-toplevel")
        if found.returncode:
            raise InputError(f"run this in your solver's git repository; {' '.join(found.stderr.split())}")
        self.top = Path(found.stdout.removesuffix("\n")).resolve()

    def commits(self, revisions: str) -> tuple[list[Commit], list[str]]:
        """One line of descent, oldest first and with both ends, and any warnings about it."""
        start, dots, end = revisions.partition("..")
        if not dots or not start or end.startswith("."):
            raise InputError(f"{revisions!r} is not a range; write FIRST..LAST, such as main..HEAD")
        end = end or "HEAD"
        first, last = self._resolve(start), self._resolve(end)
        base = git(self.top, "merge-base", first, last).stdout.strip()
        if not base:
            raise InputError(f"{start} and {end} have no commit in common{self._shallow_advice()}")
        if first == last:
            raise InputError(f"{start} and {end} are the same commit, so there is nothing to compare")
        if base == last:
            raise InputError(f"{end} comes before {start}; write the older commit first")
        known = self._listed("--ancestry-path", f"{base}..{last}") | self._listed("--max-count=1", base)
        line = [known[last]]
        while line[-1].sha != base:
            line.append(next(known[parent] for parent in line[-1].parents if parent in known))
        warnings = []
        if base != first:
            warnings.append(f"{start} is not an ancestor of {end}, so the range starts where they part.")
        # `status` would refresh the index, but for --no-optional-locks.
        if git(self.top, "status", "--porcelain", "--untracked-files=no").stdout:
            warnings.append("The working tree has uncommitted changes, which are not measured.")
        return line[::-1], warnings

    def is_new(self, path: Path) -> bool:
        """Whether no commit has this file."""
        return not git(
            self.top, "--literal-pathspecs", "rev-list", "--max-count=1", "--all", "--", str(path)
        ).stdout

    @property
    def git_folder(self) -> Path:
        return self.top / git_output(self.top, "rev-parse", "--git-common-dir")

    def _resolve(self, revision: str) -> str:
        found = git(
            self.top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}"
        )
        if found.returncode:
            raise InputError(f"{self.top} has no commit {revision!r}{self._shallow_advice()}")
        return found.stdout.strip()

    def _shallow_advice(self) -> str:
        return (
            "; this clone is shallow, so run `git fetch --unshallow`" * (self.git_folder / "shallow").exists()
        )

    def _listed(self, *selection: str) -> dict[str, Commit]:
        lines = git_output(self.top, "rev-list", "--format=%H%x00%P%x00%s", *selection, "--").split("\n")
        records = (line.split("\0", 2) for line in lines if "\0" in line)
        return {sha: Commit(sha, tuple(parents.split()), subject) for sha, parents, subject in records}
