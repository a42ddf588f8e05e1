"""BibTeX for what a run used: structlp, its peers and the public data."""

import re
from collections.abc import Sequence
from importlib import resources

from ..store.provenance import package_version
from ..store.rows import Row

_TOOL = """@misc{structlp,
  title = {{structlp}: a benchmarking harness for structured linear programs},
  key = {structlp},
  note = {NOTE}
}"""
# In references.bib, a line such as `% for: highs linprog` names the solvers or suites that the next entry is for.
_ENTRY = re.compile(r"^% for: (.+)\n(@(?:.+\n)+)", re.MULTILINE)


def bibliography(rows: Sequence[Row]) -> str:
    used = {row.get(name) for row in rows if not row.get("target") for name in ("algo", "solved_by")}
    used |= {f"suite:{row['suite']}" for row in rows if row.get("suite")}
    names = {str(name) for name in used} | {str(name).partition("_")[0] for name in used}
    versions = {row.get("packages", {}).get("structlp") or package_version("structlp") or "" for row in rows}
    commits = {str(commit)[:12] for row in rows if (commit := row.get("commit"))}
    note = f"Version {', '.join(sorted(versions))}" + f"; commit {', '.join(sorted(commits))}" * bool(commits)
    references = (resources.files(str(__package__)) / "references.bib").read_text(encoding="utf-8")
    entries = [entry.strip() for users, entry in _ENTRY.findall(references) if names & set(users.split())]
    return "\n\n".join([_TOOL.replace("NOTE", re.sub(r"[^\w .,;+-]|_", "", note)), *entries]) + "\n"
