"""The answer to an instance, as a witness's evidence shows it once that has been checked.

It depends on the instance alone, so it is found once and serves every claim about that instance.
"""

import pickle
from collections.abc import Callable, Iterator
from hashlib import sha256
from threading import Lock
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from ..arrays import Floats
from ..base import Problem
from ..decimals import COMPUTED_ERROR
from ..errors import InputError
from ..status import Status
from .checks import ROUNDING, VERTEX_ACCURACY, Checks, Outcome
from .screen import Screen
from .verdict import Claim, ProofKind

if TYPE_CHECKING:
    from ..proofs.records import Proof

# Allowing for rounding errors in the data moves an objective by up to this multiple of its own rounding.
PERTURBED_ROUNDINGS = 2 * COMPUTED_ERROR / ROUNDING
# A sweep comes back to an instance in each round of repeats, so a few megabytes of truths are kept.
MOST_VARIABLES_REMEMBERED, VARIABLES_PER_INSTANCE = 200_000, 300


class Interrupted(Exception):
    """A witness was stopped by something other than its budget of work, so another attempt may get further."""


class Witness(Protocol):
    """A source of further evidence. It may run any solver, so nothing that it brings is believed unchecked."""

    def references(self, problem: Problem) -> list[Callable[[], Claim | None]]:
        """Solvers in floating point, the cheapest first."""
        ...

    def proof(self, problem: Problem, *, is_small: bool, perturbed: bool) -> "Proof | None":
        """An exact proof, or one that allows for rounding errors in the data. None if it would take too much work."""
        ...


class Truth(NamedTuple):
    kind: ProofKind
    status: Status
    objective: float = 0.0
    uncertainty: float = 0.0
    point: Floats | None = None
    ray: Floats | None = None
    notes: tuple[str, ...] = ()
    """There is one if the proof allows for rounding errors in the data. It then rests on that tolerance."""
    spread: float = 0.0
    """How far that allowance moves the optimum."""
    rounding: float = 0.0
    """Of a reference's objective."""
    proves_feasibility: bool = True
    """False for a reference that misses its rows by more than a vertex would."""


Found = dict[object, list[Truth]]
_found: dict[object, tuple[int, Found]] = {}
_lock = Lock()


class Truths:
    def __init__(self, problem: Problem, screen: Screen, witness: Witness) -> None:
        self.problem, self.screen, self.witness = problem, screen, witness
        # A problem can be changed in place, so it is known by its content.
        self._known = _remembered((_digest(problem), screen.tolerance, witness), problem.size)

    def by_references(self) -> Iterator[Truth]:
        for rank, solve in enumerate(self.witness.references(self.problem)):
            if rank not in self._known:
                self._known[rank] = _of_reference(self.screen, solve())
            yield from self._known[rank]

    def by_proofs(self) -> Iterator[Truth]:
        yield from (exact := self._proved(perturbed=False))
        if exact and exact[0].kind == "exact" and exact[0].status == Status.OPTIMAL:
            yield from self._proved(perturbed=True)

    def _proved(self, *, perturbed: bool) -> list[Truth]:
        if (key := ("proof", perturbed, is_small := self.screen.checks.is_small())) not in self._known:
            proof = self.witness.proof(self.problem, is_small=is_small, perturbed=perturbed)
            self._known[key] = [] if proof is None else truths_of(self.problem, proof)
        return self._known[key]


def _remembered(key: object, variables: int) -> Found:
    """The least recently used instances make room for this one."""
    with _lock:
        _found[key] = _found.pop(key, (variables + VARIABLES_PER_INSTANCE, {}))
        held = sum(size for size, _ in _found.values())
        while held > MOST_VARIABLES_REMEMBERED and len(_found) > 1:
            held -= _found.pop(next(iter(_found)))[0]
        return _found[key][1]


def _digest(problem: Problem) -> object:
    try:
        fields = problem.fields()
    except InputError:
        # An objective that is a Python function has no content to compare.
        return object()
    digest = sha256(type(problem).__name__.encode())
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            digest.update(f"{name} {value.dtype} {value.shape}".encode())
            digest.update(np.ascontiguousarray(value).data)
        else:
            digest.update(pickle.dumps((name, value)))
    return digest.digest()


def _of_reference(screen: Screen, reference: Claim | None) -> list[Truth]:
    if reference is None or reference.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        return []
    screened = screen.of(reference)
    verdict = screened.verdict
    if screened.outcome != Outcome.CLEAR or verdict.rests_on_search or screened.is_suspect:
        return []
    ray = None if reference.ray is None else np.asarray(reference.ray, np.float64)
    truth = Truth(
        "reference", reference.status, verdict.objective or 0.0, screened.error_bound, verdict.point, ray
    )
    is_feasible = verdict.residuals.get("primal", 0.0) <= VERTEX_ACCURACY
    return [truth._replace(rounding=verdict.objective_rounding, proves_feasibility=is_feasible)]


def truths_of(problem: Problem, proof: "Proof") -> list[Truth]:
    """None if the checker refuses the proof. A perturbed optimum comes first at the bounds as they are written."""
    # Only here, as rational arithmetic is slow to load.
    from ..proofs.checking import check, evidence_in_floats
    from ..proofs.models import rounded
    from ..proofs.perturbation import PERTURBED, unperturbed_bound
    from ..proofs.records import Refuted

    try:
        check(problem, proof)
    except Refuted:
        return []
    point, _, ray = evidence_in_floats(problem, proof)
    truth = Truth("exact", proof.status, rounded(proof.objective or 0), 0.0, point, ray)
    if not proof.is_perturbed:
        return [truth]
    truth = truth._replace(kind="tolerance", notes=(PERTURBED,))
    if proof.status != Status.OPTIMAL:
        return [truth]
    as_written = rounded(unperturbed_bound(problem, proof))
    truth = truth._replace(spread=abs(as_written - truth.objective))
    return [truth._replace(objective=as_written), truth]


def perturbation_effect(checks: Checks, problem: Problem, proof: "Proof") -> float:
    """How much of a proved optimum may be due to allowing for rounding errors in the data."""
    from ..proofs.checking import evidence_in_floats
    from ..proofs.models import rounded
    from ..proofs.perturbation import unperturbed_bound

    if not proof.is_perturbed or proof.objective is None:
        return 0.0
    best = checks.primal(np.asarray(evidence_in_floats(problem, proof)[0]))
    shift = rounded(abs(unperturbed_bound(problem, proof) - proof.objective))
    return shift + PERTURBED_ROUNDINGS * checks.zero_rounding(best)
