"""A whole copy of one commit, with its submodules and LFS files.

What the clone lacks says nothing of the commit, so it ends the search and is not counted as a broken commit.
"""

import re
import shutil
from pathlib import Path

from ...problems import InputError
from .repository import git, git_output

_SUBMODULE = "160000"
_POINTER = re.compile(rb"version \S+git-lfs\S+\n(?:.*\n)*?oid sha256:([0-9a-f]{64})\n")
# By the specification of LFS, a pointer is shorter than this.
POINTER_BYTES = 1024


def export(source: Path, working_tree: Path, sha: str, folder: Path) -> None:
    """As a repository that borrows the objects of the git folder `source`. `git archive` would leave files out."""
    folder.mkdir(parents=True, exist_ok=True)
    hashing = _ask(source, "rev-parse", "--show-object-format").strip()
    git_output(folder, "init", "--quiet", "--template=", f"--object-format={hashing}")
    (folder / ".git/objects/info/alternates").write_bytes(bytes(source / "objects") + b"\n")
    if (shallow := source / "shallow").exists():
        shutil.copyfile(shallow, folder / ".git/shallow")
    # A build may take its version from `git describe`.
    (folder / ".git/packed-refs").write_text(_ask(source, "show-ref", "--tags"), encoding="utf-8")
    is_partial = _share_promisors(source, folder)
    done = git(folder, "checkout", "--quiet", "--detach", sha)
    # Git may leave out the files whose content it cannot get, and still exit 0.
    lacking = git(folder, "ls-files", "--deleted").stdout.partition("\n")[0]
    if done.returncode or lacking or "error:" in done.stderr:
        cause = f"{lacking} is missing" if lacking else " ".join(done.stderr.split())[:300]
        advice = "; this is a partial clone, so reach its remote or clone without --filter" * is_partial
        raise InputError(f"{sha[:8]} cannot be checked out whole: {cause}{advice}")
    _fill_in_lfs_files(source, sha, folder)
    for line in git_output(folder, "ls-tree", "-r", "-z", sha).split("\0"):
        facts, _, name = line.partition("\t")
        if facts.startswith(_SUBMODULE):
            commit = facts.split()[2]
            export(
                _submodule(source, working_tree, name, commit, sha),
                working_tree / name,
                commit,
                folder / name,
            )


def _ask(source: Path, *arguments: str) -> str:
    """The folder of a submodule that has moved names a working tree that is gone."""
    return git(source.parent, f"--git-dir={source}", f"--work-tree={source.parent}", *arguments).stdout


def _share_promisors(source: Path, folder: Path) -> bool:
    """The copy fetches what a partial clone lacks from the same remote, so the user's clone is not written to."""
    remotes = re.findall(
        r"^remote\.(.+)\.promisor true$",
        _ask(source, "config", "--local", "--list").replace("=", " "),
        re.MULTILINE,
    )
    for remote in remotes:
        for key in ("url", "promisor", "partialclonefilter"):
            if value := _ask(source, "config", f"remote.{remote}.{key}").strip():
                git_output(folder, "config", f"remote.{remote}.{key}", value)
    return bool(remotes)


def _fill_in_lfs_files(source: Path, sha: str, folder: Path) -> None:
    for name in filter(None, git_output(folder, "ls-files", "-z", ":(attr:filter=lfs)").split("\0")):
        file = folder / name
        if (
            file.is_symlink()
            or file.stat().st_size >= POINTER_BYTES
            or not (pointer := _POINTER.match(file.read_bytes()))
        ):
            continue
        oid = pointer[1].decode()
        store = source / (_ask(source, "config", "lfs.storage").strip() or "lfs")
        if not (content := store / "objects" / oid[:2] / oid[2:4] / oid).is_file():
            raise InputError(
                f"{sha[:8]} has the LFS file {name}, which this clone lacks; run `git lfs fetch --all`"
            )
        shutil.copyfile(content, file)


def _submodule(source: Path, working_tree: Path, name: str, commit: str, sha: str) -> Path:
    """The git folder that has the commit, wherever the submodule is now."""
    candidates = [
        head.parent for head in (source / "modules").rglob("HEAD") if (head.parent / "objects").is_dir()
    ]
    if (working_tree / name / ".git").exists():
        candidates.insert(
            0, working_tree / name / git_output(working_tree / name, "rev-parse", "--git-common-dir")
        )
    for candidate in candidates:
        if _ask(candidate, "cat-file", "-t", commit).strip() == "commit":
            return candidate
    raise InputError(
        f"{sha[:8]} has the submodule {name} at {commit[:8]}, which this clone lacks; "
        "run `git submodule update --init`, and fetch in it"
    )
