"""What the writers of MPS files say only in comments: structlp, PuLP and GLPK."""

import re
from array import array

import numpy as np

from .draft import OBJECTIVE
from .mps_sections import MpsSections
from .mps_writer import CONSTANT_COMMENT, MAXIMUM_COMMENT

_SAMPLE_CHARACTERS = 2**16
_PULP_MAXIMUM = re.compile(r"^[ \t]*\*SENSE:[ \t]*Maximize[ \t]*$", re.MULTILINE | re.IGNORECASE)
_GLPK = re.compile(r"^\*\sNon-zeros:.*\n+\*\sFormat:\s+(Fixed|Free)\sMPS", re.MULTILINE)


def honour_comments(draft: MpsSections) -> None:
    """Those above ROWS."""
    head, note = draft.source.text[:_SAMPLE_CHARACTERS].partition("\nROWS")[0], draft.source.note
    if _PULP_MAXIMUM.search(head) and not draft.has_sense:
        draft.maximise = True
        note("PuLP's comment *SENSE:Maximize was followed, so this is a maximum")
    if _GLPK.search(head):
        if draft.constant:
            draft.constant = -draft.constant
            note(
                "GLPK wrote the file, so the objective's right-hand side is its constant, and not the negative"
            )
        if not draft.has_sense:
            note("GLPK's MPS files do not say whether to maximise; this one is read as a minimum")
    if CONSTANT_COMMENT in head.splitlines() and _ends_with_constant_column(draft):
        _, column = draft.columns.popitem()
        del draft.lower[column], draft.upper[column], draft.bound_lines[column]
        del draft.entry_rows[-1], draft.entry_columns[-1]
        draft.constant += draft.entry_values.pop()
    if MAXIMUM_COMMENT in head.splitlines() and not draft.maximise:
        rows, _, values = draft.entries()
        draft.entry_values = array("d", np.where(rows == OBJECTIVE, 0.0 - values, values).tobytes())
        draft.constant, draft.maximise = 0.0 - draft.constant, True
        note("the file's comment says that it holds a negated maximum, so it is read as a maximum")


def _ends_with_constant_column(draft: MpsSections) -> bool:
    """An edit since the file was written may have made it an ordinary column."""
    column = len(draft.columns) - 1
    return (
        column > 0
        and draft.lower.get(column) == draft.upper.get(column) == 1
        and column not in draft.integers | draft.curvature.keys()
        and draft.entry_columns.count(column) == 1
        and (draft.entry_rows[-1], draft.entry_columns[-1]) == (OBJECTIVE, column)
    )
