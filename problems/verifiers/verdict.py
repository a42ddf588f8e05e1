"""What the verifier is told, and what it answers."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from numpy.typing import ArrayLike

from ..arrays import Floats
from ..status import Status

if TYPE_CHECKING:
    from ..proofs.records import Proof

ProofKind = Literal["exact", "tolerance", "search", "reference", "known"]


class Claim(NamedTuple):
    status: Status
    point: ArrayLike | None = None
    duals: ArrayLike | None = None
    ray: ArrayLike | None = None
    search_bound: float | None = None
    exact_proof: "Proof | None" = None


@dataclass
class Verdict:
    """What the verifier found. `objective` and `bound` are its own figures, unless `rests_on_search`."""

    verified: bool = False
    reason: str = ""
    point_is_valid: bool = False
    objective: float | None = None
    bound: float | None = None
    objective_scale: float | None = None
    """What the gap was measured against: the objective's size, unless that is zero to rounding."""
    residuals: dict[str, float] = field(default_factory=dict)
    rests_on_search: bool = False
    proof: ProofKind | None = None
    """What a verified claim rests on."""
    objective_rounding: float = 0.0
    """How far rounding alone may have moved the objective."""
    settle_seconds: float = 0.0
    """The time spent on a reference or an exact proof."""
    negates_duals: bool = False
    """Whether a maximum's duals hold with the other sign than they were given."""
    notes: tuple[str, ...] = ()
    point: Floats | None = field(default=None, repr=False)
    """The point that `objective` belongs to: the given one, moved into its bounds."""
    ray: Floats | None = field(default=None, repr=False)
    """An exact ray, rounded, where the given one did not hold outright."""
    undecided: bool = False
    """Whether the claim was left in doubt: neither verified nor shown to be wrong."""
