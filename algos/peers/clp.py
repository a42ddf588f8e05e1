"""Clp, COIN-OR's simplex solver, from the `cylp` wheel.

It is called through its C interface, since cylp's own classes give no time limit.
"""

from ctypes import CDLL, POINTER, c_double, c_int, c_void_p
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import Any, Literal

import numpy as np
from numpy.ctypeslib import as_array, ndpointer

from ...problems import Problem, Status
from ...problems.arrays import Floats
from ...problems.program import Program
from ..interface import Answer, Run, Unsupported, limit_reached, solver
from ..reformulation.general_form import solve_as_program
from .certificates import with_certificate
from .native import Native, refused_value, tried_by, unknown_option
from .tolerances import small_cost_exponent, vertex_tolerance

Method = Literal["dual", "primal", "barrier", "choose"]

# ClpSolve::SolveType and ClpSolve::PresolveType.
_METHODS = {"dual": 0, "primal": 1, "barrier": 3, "choose": 5}
_PRESOLVE = {True: 0, False: 1}
# Perturb from the start, as the clp program does. The library's default waits for a stall.
PERTURBATION = 50
_STATUSES = {0: Status.OPTIMAL, 1: Status.INFEASIBLE, 2: Status.UNBOUNDED, 3: Status.TIME_LIMIT}
# Secondary statuses of an optimum that holds for Clp's scaled or presolved model only.
_UNSCALED_IS_NOT_OPTIMAL = (2, 3, 4, 7)

_Ints, _Reals, _Vector = ndpointer(np.int32, flags="C"), ndpointer(np.float64, flags="C"), POINTER(c_double)
# Each function's result, then its arguments.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "Clp_newModel": (c_void_p,),
    "Clp_deleteModel": (None, c_void_p),
    "Clp_loadProblem": (None, c_void_p, c_int, c_int, _Ints, _Ints, *[_Reals] * 6),
    "Clp_setLogLevel": (None, c_void_p, c_int),
    "Clp_setPerturbation": (None, c_void_p, c_int),
    "Clp_scaling": (None, c_void_p, c_int),
    "Clp_setPrimalTolerance": (None, c_void_p, c_double),
    "Clp_setDualTolerance": (None, c_void_p, c_double),
    "Clp_setMaximumSeconds": (None, c_void_p, c_double),
    "Clp_initialSolveWithOptions": (c_int, c_void_p, c_void_p),
    "Clp_primal": (c_int, c_void_p, c_int),
    "Clp_status": (c_int, c_void_p),
    "Clp_secondaryStatus": (c_int, c_void_p),
    "Clp_numberIterations": (c_int, c_void_p),
    "Clp_getColSolution": (_Vector, c_void_p),
    "Clp_getRowPrice": (_Vector, c_void_p),
    "ClpSolve_new": (c_void_p,),
    "ClpSolve_delete": (None, c_void_p),
    "ClpSolve_setSolveType": (None, c_void_p, c_int, c_int),
    "ClpSolve_setPresolveType": (None, c_void_p, c_int, c_int),
    "ClpSolve_setSpecialOption": (None, c_void_p, c_int, c_int, c_int),
}

# The parameters that the C interface can set: of the model, and of its presolve.
_OF_MODEL = {
    **dict.fromkeys(("primalTolerance", "dualTolerance", "dualBound", "infeasibilityCost"), c_double),
    **dict.fromkeys(("dualObjectiveLimit", "smallElementValue", "maximumSeconds"), c_double),
    **dict.fromkeys(("perturbation", "maximumIterations", "logLevel", "scaling"), c_int),
}
_OF_PRESOLVE = (
    *("doDual", "doSingleton", "doDoubleton", "doTripleton", "doTighten", "doForcing", "doImpliedFree"),
    *("doDupcol", "doDuprow", "doSingletonColumn", "presolveActions", "substitution"),
)


def _try_native(native: dict[str, Any]) -> None:
    for name, value in native.items():
        if name not in (known := (*_OF_MODEL, *_OF_PRESOLVE)):
            raise unknown_option(name, known)
        if not isinstance(value, int | float if _OF_MODEL.get(name) is c_double else int):
            raise refused_value(name, value)


def _set_native(library: CDLL, model: int, options: int, native: Native) -> None:
    for name, value in (native or {}).items():
        owner, prefix = (model, "Clp") if name in _OF_MODEL else (options, "ClpSolve")
        setter = "scaling" if name == "scaling" else f"set{name[0].upper()}{name[1:]}"
        library[f"{prefix}_{setter}"](c_void_p(owner), _OF_MODEL.get(name, c_int)(value))


@tried_by(_try_native)
@solver("transport", "network", "block", library="cylp")
def clp(
    problem: Problem, run: Run, *, method: Method = "dual", presolve: bool = True, native: Native = None
) -> Answer:
    """Clp on the problem's LP form, by default with presolve and the dual simplex method."""

    def backend(program: Program) -> Answer:
        answer = _solve(program, run, method, presolve, native)
        return with_certificate(
            answer, program, run, lambda lp, auxiliary: _solve(lp, auxiliary, "dual", True)
        )

    return solve_as_program(problem, run, None, backend)


def _solve(program: Program, run: Run, method: Method, presolve: bool, native: Native = None) -> Answer:
    with run.converting():
        library = _library()
        scale = 2.0 ** small_cost_exponent(program)
        model = library.Clp_newModel()
    try:
        with run.converting():
            _load(library, model, replace(program, cost=scale * program.cost), run)
        _initial_solve(library, model, method, presolve, native)
        iterations = library.Clp_numberIterations(model)
        if library.Clp_status(model) == 0 and library.Clp_secondaryStatus(model) in _UNSCALED_IS_NOT_OPTIMAL:
            library.Clp_scaling(model, 0)
            library.Clp_primal(model, 0)
            iterations += library.Clp_numberIterations(model)
        code = library.Clp_status(model)
        answer = Answer(_STATUSES.get(code, Status.ERROR), iterations=iterations)
        if answer.status == Status.TIME_LIMIT and "maximumIterations" in (native or ()):
            answer.status = limit_reached(run)
        elif answer.status == Status.ERROR:
            answer.message = f"Clp ended with status {code}"
        elif answer.status in (Status.OPTIMAL, Status.TIME_LIMIT):
            with run.converting():
                answer.point = _copied(library.Clp_getColSolution(model), program.cost.size)
                answer.duals = _copied(library.Clp_getRowPrice(model), program.row_lower.size) / scale
        return answer
    finally:
        library.Clp_deleteModel(model)


def _load(library: CDLL, model: int, program: Program, run: Run) -> None:
    matrix, largest = program.matrix, np.finfo(np.float64).max
    pattern = (np.ascontiguousarray(it, np.int32) for it in (matrix.indptr, matrix.indices))
    # Clp's infinity is the largest float.
    values = (
        np.ascontiguousarray(np.clip(it, -largest, largest), np.float64)
        for it in (
            matrix.data,
            program.lower,
            program.upper,
            program.cost,
            program.row_lower,
            program.row_upper,
        )
    )
    library.Clp_setLogLevel(model, 0)
    library.Clp_loadProblem(model, program.cost.size, program.row_lower.size, *pattern, *values)
    library.Clp_setPerturbation(model, PERTURBATION)
    library.Clp_setPrimalTolerance(model, vertex_tolerance(run))
    library.Clp_setDualTolerance(model, vertex_tolerance(run))
    if np.isfinite(run.time_limit):
        library.Clp_setMaximumSeconds(model, run.remaining())


def _initial_solve(library: CDLL, model: int, method: Method, presolve: bool, native: Native) -> None:
    options = library.ClpSolve_new()
    library.ClpSolve_setSolveType(options, _METHODS[method], -1)
    library.ClpSolve_setPresolveType(options, _PRESOLVE[presolve], -1)
    # Clp would take Ctrl-C for itself, and report it as a limit.
    library.ClpSolve_setSpecialOption(options, 2, 1, -1)
    _set_native(library, model, options, native)
    library.Clp_initialSolveWithOptions(model, options)
    library.ClpSolve_delete(options)


def _copied(vector: Any, size: int) -> Floats:
    return as_array(vector, (size,)).copy() if size else np.zeros(0)


@cache
def _library() -> CDLL:
    """cylp's extension module links to Clp, so Clp's functions are found through it."""
    library = CDLL(import_module("cylp.cy.CyClpSimplex").__file__)
    for name, (result, *arguments) in _SIGNATURES.items():
        if (function := getattr(library, name, None)) is None:
            raise Unsupported(f"this build of cylp does not export Clp's {name}")
        function.restype, function.argtypes = result, arguments
    return library
