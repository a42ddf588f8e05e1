"""The solution files of outside programs. A reader raises ValueError, KeyError or IndexError on a malformed one."""

import json
import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from ...algos.reformulation.general_form import own_point
from ...problems import BlockProblem, NetworkProblem, OwnProblem, Problem, Status
from ...problems.arrays import Floats
from ...problems.formats.models.mps_writer import has_constant_column, safe_names, unused_name

SolutionFormat = Literal["auto", "dimacs", "highs", "scip", "gurobi", "cbc"]
Reply = dict[str, Any]
"""The keys of an Answer."""

# What the program says of a point that comes with no proof. Only `stress` holds it to that.
CLAIMS_OPTIMUM = "claims_optimum"
_STATUS_WORDS = {
    "infeasible or unbounded": Status.UNBOUNDED,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "optimal": Status.OPTIMAL,
    "time": Status.TIME_LIMIT,
    "iteration": Status.ITERATION_LIMIT,
    "memory": Status.MEMORY_LIMIT,
}
_OPENINGS = {
    "highs": r"Model status",
    "scip": r"solution status:|objective value:",
    "cbc": r"(Optimal|Infeasible|Integer infeasible|Unbounded|Stopped on).* objective value",
    "dimacs": r"(c\b.*\n)*(s \S+\s*$|f \d+ \d+ )",
}


def reply_in(text: str, problem: Problem, kind: str, format: str) -> Reply:
    """`format` is that of the instance's file."""
    if kind == "auto":
        kinds = ["dimacs"] * (format == "dimacs-min") + ["highs", "scip", "cbc"] * (format == "mps")
        kind = next((it for it in kinds if re.match(_OPENINGS[it], text, re.MULTILINE)), kind)
    if kind == "dimacs":
        assert isinstance(problem, NetworkProblem)
        return _flows(text, problem)
    reply = json.loads(text) if text.lstrip()[0] in "{[" else _READERS[kind](text, problem)
    reply = reply if isinstance(reply, dict) else {"point": reply}
    return _from_general_form(problem, reply) if format == "mps" else reply


def _claim(words: str, point: Any, duals: Any = None) -> Reply:
    status = next((it for word, it in _STATUS_WORDS.items() if word in words.lower()), None)
    if status in (Status.INFEASIBLE, Status.UNBOUNDED) or point is None:
        is_known = status not in (None, Status.OPTIMAL)
        return {"status": status} if is_known else {"status": Status.ERROR, "message": f"no point: {words}"}
    if status == Status.OPTIMAL and duals is None:
        return {"point": point, "details": {CLAIMS_OPTIMUM: True}}
    return {"status": status or Status.FEASIBLE, "point": point, "duals": duals}


def _names(problem: Problem) -> tuple[list[str], list[str]]:
    """As in the MPS file."""
    if isinstance(problem, BlockProblem):
        rows, columns = problem.names()
        return safe_names(rows, "R"), safe_names(columns, "C")
    program = problem.program()
    return [f"R{i}" for i in range(program.row_lower.size)], [f"C{j}" for j in range(program.cost.size)]


def _by_name(pairs: Iterable[Iterable[str]], names: list[str], kind: str = "column") -> list[float]:
    """What is left out is zero."""
    values = dict.fromkeys(names, 0.0)
    constant = unused_name("CONSTANT", values)
    for name, value in pairs:
        if name in values:
            values[name] = float(value)
        elif name != constant:
            raise ValueError(f"there is no {kind} {name!r}")
    return list(values.values())


def _plain(text: str, problem: Problem) -> Reply:
    """Numbers in order, or lines of a column's name and its value, as Gurobi writes them."""
    words = [word for line in text.split("\n") if not line.startswith("#") for word in line.split()]
    names = _names(problem)[1]
    if words and words[0] not in (*names, unused_name("CONSTANT", names)):
        return {"point": list(map(float, words))}
    return {"point": _by_name(zip(words[::2], words[1::2], strict=True), names)}


def _highs(text: str, problem: Problem) -> Reply:
    """The raw style, dense or sparse."""
    rows, columns = _names(problem)
    primal, _, dual = text.partition("# Dual solution values")

    def listed(part: str, heading: str) -> list[list[str]] | None:
        found = re.search(rf"^# {heading} -?(\d+)$", part, re.MULTILINE)
        if not found:
            return None
        lines = part[found.end() :].split("\n")[1 : 1 + int(found[1])]
        if len(lines) < int(found[1]):
            raise ValueError("it is cut off")
        return [line.split()[:2] for line in lines]

    if "# Primal solution values" not in primal:
        raise ValueError("it is not in HiGHS's raw style")
    point, duals = listed(primal, "Columns"), listed(dual, "Rows")
    return _claim(
        text.split("\n")[1].strip(),
        None if point is None else _by_name(point, columns),
        None if duals is None else _by_name(duals, rows, "row"),
    )


def _scip(text: str, problem: Problem) -> Reply:
    status = re.search(r"^solution status: *(.*)", text, re.MULTILINE)
    before, heading, rest = text.partition("objective value:")
    if not (heading or status):
        raise ValueError("it has no line 'objective value:'")
    pairs = [line.split()[:2] for line in rest.split("\n")[1:] if line.strip()]
    return _claim(status[1] if status else before, _by_name(pairs, _names(problem)[1]) if heading else None)


def _cbc(text: str, problem: Problem) -> Reply:
    """Each line has a number, a name, a value and a dual. With `printingOptions all`, the rows come first."""
    summary, *lines = text.strip().split("\n")
    if not re.match(_OPENINGS["cbc"], summary):
        raise ValueError("its first line is not Cbc's summary")
    entries = [line.removeprefix("**").split() for line in lines]
    numbers = [int(entry[0]) for entry in entries]
    split = next((at for at, (one, other) in enumerate(pairwise(numbers), 1) if other <= one), 0)
    rows, columns = _names(problem)
    has_duals = split and problem.program().integer is None
    duals = _by_name(((it[1], it[3]) for it in entries[:split]), rows, "row") if has_duals else None
    point = (
        None if "no integer solution" in summary else _by_name((it[1:3] for it in entries[split:]), columns)
    )
    return _claim(summary.partition(" - ")[0], point, duals)


_READERS: dict[str, Callable[[str, Problem], Reply]] = {
    "auto": _plain,
    "gurobi": _plain,
    "highs": _highs,
    "scip": _scip,
    "cbc": _cbc,
}


def _flows(text: str, problem: NetworkProblem) -> Reply:
    """DIMACS: `s COST` and lines `f TAIL HEAD FLOW`. Other lines, such as a log's, are passed over."""
    summary = re.findall(r"^s[ \t]+(\S.*)", text, re.MULTILINE)
    lines = re.findall(r"^f[ \t]+(\d+)[ \t]+(\d+)[ \t]+(\S+)", text, re.MULTILINE)
    if not (summary or lines):
        raise ValueError("it has no line that begins with 's' or 'f'")
    tail, head, flow = np.array(lines, np.float64).reshape(-1, 3).T
    is_in_order = np.array_equal(tail - 1, problem.tail) and np.array_equal(head - 1, problem.head)
    point = flow if is_in_order else _spread(problem, tail, head, flow)
    return _claim(f"{' '.join(summary)} optimal", point)


def _spread(problem: NetworkProblem, tail: Floats, head: Floats, flow: Floats) -> Floats:
    """A line does not say which of several parallel arcs it means, so their total fills the cheapest first."""
    arcs: dict[tuple[float, float], list[int]] = {}
    for arc in np.argsort(problem.cost, kind="stable").tolist():
        arcs.setdefault((int(problem.tail[arc]) + 1, int(problem.head[arc]) + 1), []).append(arc)
    totals = dict.fromkeys(arcs, 0.0)
    for *ends, amount in zip(tail.tolist(), head.tolist(), flow.tolist(), strict=True):
        if (pair := (ends[0], ends[1])) not in totals:
            raise ValueError("there is no arc from {:.0f} to {:.0f}".format(*pair))
        totals[pair] += amount
    point = problem.lower.copy()
    for pair, (*cheaper, dearest) in arcs.items():
        rest = totals[pair] - sum(point[arc] for arc in (*cheaper, dearest))
        for arc in cheaper:
            added = min(max(rest, 0.0), problem.capacity[arc] - point[arc])
            point[arc], rest = point[arc] + added, rest - added
        point[dearest] += rest
    return point


def _from_general_form(problem: Problem, reply: Reply) -> Reply:
    is_infeasible = reply.get("status") == Status.INFEASIBLE
    if isinstance(problem, BlockProblem | OwnProblem) and has_constant_column(program := problem.program()):
        for key in ["point"] if is_infeasible else ["point", "ray"]:
            if reply.get(key) is not None and len(reply[key]) == program.cost.size + 1:
                reply[key] = reply[key][:-1]
    mappings: dict[str, Callable[[Floats], Floats]] = {
        "point": problem.point_from,
        "duals": problem.duals_from,
    }
    if isinstance(problem, OwnProblem):
        mappings["point"] = partial(own_point, problem, problem.program())
    if is_infeasible:
        mappings["ray"] = problem.duals_from
    return reply | {
        key: mapping(np.array(reply[key], np.float64))
        for key, mapping in mappings.items()
        if reply.get(key) is not None
    }
