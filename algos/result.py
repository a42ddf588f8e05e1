"""The graded outcome of a solve."""

from dataclasses import dataclass, field
from html import escape
from math import isfinite
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..problems import Status
from ..problems.arrays import Floats
from ..problems.verifiers.verdict import ProofKind
from .interface import Answer, Progress


@dataclass
class Result:
    """`status` is the solver's claim, lowered where the verifier rejected it; `claimed` is the original."""

    status: Status
    algo: str
    claimed: Status
    verified: bool = False
    objective: float | None = None
    bound: float | None = None
    objective_scale: float | None = field(default=None, repr=False)
    iterations: int = 0
    seconds: float = 0.0
    convert_seconds: float = 0.0
    compile_seconds: float = 0.0
    verify_seconds: float = 0.0
    message: str = ""
    notes: tuple[str, ...] = ()
    residuals: dict[str, float] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    point: Floats | None = field(default=None, repr=False)
    duals: Floats | None = field(default=None, repr=False)
    ray: Floats | None = field(default=None, repr=False)
    trace: list[Progress] = field(default_factory=list, repr=False)
    traceback: str | None = field(default=None, repr=False)
    proof: ProofKind | None = None
    """What a verified result rests on."""
    settle_seconds: float = field(default=0.0, repr=False)
    """The part of `verify_seconds` that went to a reference or an exact proof."""
    objective_rounding: float = field(default=0.0, repr=False)
    solved_to_epsilon: float | None = field(default=None, repr=False)
    """The ε that was asked for, if the point is verified as an answer to that ε but not as optimal."""
    undecided: bool = field(default=False, repr=False)
    """Whether the claim was left in doubt: neither verified nor shown to be wrong."""
    cpu_seconds: float = field(default=0.0, repr=False)
    """The processor time that goes with `seconds`, of all threads and child processes."""
    counters: dict[str, list[float | None]] = field(default_factory=dict, repr=False)
    """Those that the solver recorded, each with a value for every point of the trace."""
    answer: Answer | None = field(default=None, repr=False, compare=False)
    """As the solver gave it, which is what a sweep keeps as evidence."""

    @property
    def standing(self) -> str:
        return "verified" if self.verified else "undecided" if self.undecided else "NOT verified"

    def as_dict(self, *, arrays: bool = False) -> dict[str, Any]:
        """The fields as plain JSON values; the point, duals, ray and trace only with `arrays`."""
        left_out = ("answer",) if arrays else ("answer", "point", "duals", "ray", "trace", "counters")
        return {key: plain(value) for key, value in vars(self).items() if key not in left_out}

    def _repr_html_(self) -> str:
        """For Jupyter."""
        rows = {
            "status": f"{self.status}, {self.standing}",
            "proof": self.proof,
            "solved to ε": self.solved_to_epsilon,
            "objective": None if self.objective is None else f"{self.objective:.10g}",
            "bound": None if self.bound is None else f"{self.bound:.10g}",
            "residuals": ", ".join(f"{name} {value:.2g}" for name, value in self.residuals.items()),
            "solver": f"{self.algo}, {self.iterations:,} iterations, {self.seconds:.3g} s",
            "message": self.message,
            "notes": "; ".join(self.notes),
        }
        cells = "".join(
            f'<tr><th>{name}</th><td style="text-align: left">{escape(str(text))}</td></tr>'
            for name, text in rows.items()
            if text
        )
        failure = f"<pre>{escape(self.traceback)}</pre>" if self.traceback else ""
        # The classes keep MathJax from reading a user's dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore"><table>{cells}</table>{failure}</div>'


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON, which has null where floats have infinity and NaN."""
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if issparse(value):
        cells = value.tocoo()
        return plain({"shape": cells.shape, "rows": cells.row, "columns": cells.col, "values": cells.data})
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return value if isfinite(value) else None
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if value is None or isinstance(value, int) else str(value)
