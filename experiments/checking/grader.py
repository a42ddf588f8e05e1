"""Grading a stored answer again, as it was graded when it was given."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...algos import certify
from ...algos.grading import epsilon_of, grade, improvements
from ...algos.incumbents import Incumbent
from ...algos.witness import SOLVERS
from ...problems import InputError, Problem, Status
from ...problems.permuting import permuted
from ...problems.verifiers.truth import Witness
from ..store.answers import decoded
from ..store.evidence import Evidence
from ..store.keys import grader_fingerprint
from ..store.rows import Graded, Outcome, Row
from ..workers.outcomes import exact_fields, outcome_of
from .sources import Instances


class Grader:
    """It holds one instance at a time, so rows should come in the order of fingerprint and permutation."""

    def __init__(self, evidence: Evidence, instances: Instances) -> None:
        self.evidence, self.instances = evidence, instances
        self._held: tuple[str | None, int] | None = None
        self._problem: Problem | InputError = InputError()
        self._found: dict[object, Any] = {}

    def regraded(self, row: Row, tolerance: float | None = None, witness: Witness = SOLVERS) -> Row:
        """With the verifier's own verdict of today, not yet judged against other rows."""
        problem, tolerance = self.problem_of(row), tolerance or float(row["limits"]["tolerance"])
        # Only a search that we ran is believed.
        is_believed, epsilon = not row.get("target"), epsilon_of(row["options"])
        if (key := (row["evidence"], tolerance, epsilon, is_believed, witness)) not in self._found:
            answer = decoded(problem, self.evidence.read(row["evidence"] or ""))
            answer = answer if is_believed else replace(answer, search_bound=None)
            result = grade(problem, row["algo"], answer, tolerance, epsilon, witness)
            outcome = outcome_of(result)
            self._found[key] = (
                {name: value for name, value in outcome.items() if name in Graded.__optional_keys__},
                result.point,
            )
        graded, point = self._found[key]
        if row.get("point") is not None and not _is_same_point(row["point"], point):
            raise InputError("the point in the row is not that of its evidence")
        kept = {name: value for name, value in row.items() if name not in ("own", "lacks_certificate")}
        limits = row["limits"] | {"tolerance": tolerance}
        return cast(
            Row,
            kept
            | graded
            | self._exact(row, problem)
            | self.incumbents(row, tolerance)
            | {"grader": grader_fingerprint(), "limits": limits},
        )

    def incumbents(self, row: Row, tolerance: float) -> Outcome:
        """Those that are still valid improvements. They stand as they are unless all were kept."""
        if not (names := row.get("incumbent_evidence")) or not all(names):
            return {}
        problem = self.problem_of(row)
        points = [
            Incumbent(seconds, decoded(problem, self.evidence.read(name or "")).point)
            for (seconds, _), name in zip(row["incumbents"], names, strict=True)
        ]
        name_of = {id(it): name for it, name in zip(points, names, strict=True)}
        found = list(improvements(problem, points, tolerance))
        return {
            "incumbents": [[it.seconds, objective] for it, objective in found],
            "incumbent_evidence": [name_of[id(it)] for it, _ in found],
        }

    def problem_of(self, row: Row) -> Problem:
        if (wanted := (row.get("fingerprint"), row.get("permutation") or 0)) != self._held:
            self._held, self._found = wanted, {}
            try:
                self._problem = permuted(self.instances.problem_of(row), row.get("permutation"))
            except InputError as error:
                self._problem = error
        if isinstance(self._problem, InputError):
            raise self._problem.with_traceback(None)
        return self._problem

    def _exact(self, row: Row, problem: Problem) -> Graded:
        """An exact answer that the row was held to is proved again."""
        if not Status(row.get("exact_status", Status.ERROR)).is_answer:
            return {}
        if "exact" not in self._found:
            self._found["exact"] = exact_fields(certify(problem))
        return self._found["exact"]


def _is_same_point(stored: Any, point: Any) -> bool:
    if not (isinstance(stored, list) and isinstance(point, np.ndarray)):
        return point is not None
    values = np.array(stored, np.float64)
    # The verifier may have replaced the point, and a little differently at another time.
    point = point.astype(np.float64)
    allowed = 1e-6 * float(np.abs(point).max(initial=0.0, where=np.isfinite(point)))
    return values.shape == point.shape and not (np.abs(values - point) > allowed).any()
