"""What solves printed and where they failed, as text files that a table's cells link to."""

import re
from hashlib import sha256
from typing import Any

import pandas as pd

from ..exhibits.pieces import Table

KINDS = ("output", "traceback")
# Files are written for so many of a table's solves; the store has them all.
MOST_SOLVES = 200


def output_table(runs: pd.DataFrame) -> Table | None:
    """The verified runs that printed something; the others are in the table of failures."""
    verified = runs[runs["verified"]]
    printed = verified[_kept_texts(verified).ne("").any(axis=1)]
    if printed.empty:
        return None
    columns = printed.columns.intersection(["repeat", "status"])
    cells = printed[:MOST_SOLVES].set_index(["instance", "solver"])[columns]
    return with_kept_texts(Table("output", "Output of the verified runs", cells), printed)


def with_kept_texts(table: Table, runs: pd.DataFrame) -> Table:
    """Adds a column of file names for each kind of text. The table's rows are the first of `runs`."""
    texts = _kept_texts(runs).reset_index(drop=True)
    texts = texts[texts.ne("").any(axis=1)]
    shown = texts[:MOST_SOLVES]
    for kind in KINDS:
        names = [""] * len(table.cells)
        for at, text in zip(shown.index, shown[kind], strict=True):
            if text:
                names[at] = _file_name(kind, runs.iloc[at], text)
                table.attachments[names[at]] = text
        if any(names):
            table.cells = table.cells.assign(**{kind: names})
    if len(texts) > MOST_SOLVES:
        table.note = (
            f"Files are written for the first {MOST_SOLVES} of the {len(texts):,} runs that left a text; "
            "results.jsonl has them all."
        )
    return table


def _kept_texts(runs: pd.DataFrame) -> pd.DataFrame:
    records = runs.reindex(columns=[*KINDS, "options", "params", "details"]).to_dict("records")
    return pd.DataFrame([[_text(run, kind) for kind in KINDS] for run in records], runs.index, list(KINDS))


def _text(run: dict[Any, Any], kind: str) -> str:
    """Where no solve printed, the column `output` may be a setting of that name."""
    settings = (run[field] for field in ("options", "params", "details") if isinstance(run[field], dict))
    is_kept = isinstance(run[kind], str) and all(it.get(kind) != run[kind] for it in settings)
    return run[kind] if is_kept else ""


def _file_name(kind: str, run: pd.Series, text: str) -> str:
    algo = re.sub(r"[^a-z0-9_]+", "-", str(run["algo"]).lower()).strip("-")[:40]
    digest = sha256(f"{run.get('key')}\n{text}".encode(errors="replace")).hexdigest()[:12]
    return f"{kind}-{algo}-{digest}.txt"
