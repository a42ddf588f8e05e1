"""The scoreboard as Markdown."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pandas as pd
from structlp.experiments.store.labels import label
from structlp.reports import Table

from . import records
from .boards import GENERATED, OURS, OWN_LP_SOLVER, STANDARD, TIME_LIMIT, Board, algo_of
from .race import CUT_OFF, QUICK, REPEATS, TIMES_A_PEER, TIMES_OURS
from .times import HANDED_OVER, KEPT, Times, short

# Below this many seconds for the fastest peer, fixed costs decide a ratio.
SUBSTANTIAL = 0.3
# A board with more instances shows only those that take somebody a noticeable time.
MOST_LINES, NOTICEABLE = 20, 0.1
START_UP = "start_up"


def stored(boards: dict[str, Board]) -> dict[Board, Times]:
    return {board: Times(found[1], board) for name, board in boards.items() if (found := records.load(name))}


def page() -> str:
    standard, generated = stored(STANDARD), stored(GENERATED)
    parts = [
        "# Scoreboard\n",
        "A ratio is the fastest peer's time over ours, so below 1 we lose. [The method](#method) is at the end.\n",
        "## Standard instances\n",
        "![Each instance's ratio, by suite](scoreboard.svg)\n",
        summary(standard),
        *(part for board, times in standard.items() for part in _board(board, times)),
        "## Generated instances\n\nThese come from our own generators, on which our solvers were first tuned.\n",
        summary(generated),
        *(part for board, times in generated.items() for part in _board(board, times)),
        *_start_up(),
        _method(),
    ]
    return "\n".join(parts)


def headline() -> str:
    """The README's table."""
    lines = {
        board.title: {
            "we prove": f"{times.solved[OURS].sum()} of {len(times.ratios)}",
            "ratio": times.ratio_text(),
            "worst case": times.worst_text(),
        }
        for board, times in stored(STANDARD).items()
    }
    return _markdown(pd.DataFrame(lines).T.rename_axis("suite"))


def summary(boards: dict[Board, Times]) -> str:
    lines = {}
    for board, times in boards.items():
        is_slow = times.ratios.notna() & (times.peer_seconds > SUBSTANTIAL)
        lines[board.title] = {
            "we prove": f"{times.solved[OURS].sum()} of {len(times.ratios)}",
            "we are fastest on": (times.ratios > 1).sum(),
            "geometric mean": times.ratio_text(),
            "worst case": times.worst_text(),
            f"where the peer needs over {SUBSTANTIAL} s": f"{times.ratio_text(is_slow)} ({is_slow.sum()})",
        }
    return _markdown(pd.DataFrame(lines).T.rename_axis("suite"))


def _markdown(cells: pd.DataFrame) -> str:
    table = Table("", "", cells).markdown()
    return table[table.index("|") :]


def _board(board: Board, times: Times) -> Iterator[str]:
    cells, notes = times.texts(), [f"Ours is {' or '.join(f'`{it}`' for it in times.solved_by.unique())}."]
    if len(cells) > MOST_LINES:
        is_shown = (times.seconds[OURS].fillna(TIME_LIMIT) > NOTICEABLE) | (
            times.seconds[times.peers].min(axis=1) > NOTICEABLE
        )
        cells = cells[is_shown.to_numpy()]
        notes.append(
            f"The {(~is_shown).sum()} instances that are not shown take us and any fastest peer under {NOTICEABLE} s."
        )
    cells.loc["proved"] = [*times.solved.sum().astype(str), ""]
    cells.loc["peak MB"] = [*times.megabytes.max().map("{:.0f}".format).replace("nan", "–"), ""]
    if settings := [f"`{_label(it)}`" for it in (*board.peers, board.paper) if isinstance(it, dict)]:
        notes.append(f"Settings: {', '.join(settings)}.")
    yield f"### {board.title}\n"
    yield " ".join(filter(None, [board.remark, *notes])) + "\n"
    yield _markdown(cells.rename_axis("instance"))
    if reasons := list(_reasons(board, times)):
        yield "".join(f"- {reason}\n" for reason in reasons)


def _label(entry: dict[str, Any]) -> str:
    return label(entry["algo"], {key: value for key, value in entry.items() if key != "algo"})


def _reasons(board: Board, times: Times) -> Iterator[str]:
    """Why ours or a peer was not verified, other than for lack of time."""
    failed = times.records[~times.records["outcome"].isin([records.SOLVED, "time_limit"])]
    failed = failed[failed["solver"] != (board.paper and algo_of(board.paper))]
    causes = failed.get("message", pd.Series(dtype=str)).combine(failed["outcome"], _cause)
    for (solver, cause), group in failed.groupby([failed["solver"], causes], sort=False):
        yield f"`{solver}` on {', '.join(map(short, group['instance']))}: {cause}."


def _cause(message: str, outcome: str) -> str:
    """The message without its figures, which `results/` keeps."""
    if outcome != "unverified":
        return message if outcome in ("unsupported", "memory_limit") else f"its verified result {outcome}"
    for phrase, cause in _CAUSES.items():
        if phrase in message:
            return cause
    return message.partition(";")[0] or "it ended without a proof"


_CAUSES = {
    "the point violates": "its point violates a constraint by more than the tolerance",
    "duality gap": "its duals leave a gap above the tolerance",
    "gives the optimum": "its objective is off by more than the tolerance",
    "does not prove": "its certificate does not hold",
    "could be worth": "the verifier left it undecided",
}


def _start_up() -> Iterator[str]:
    if found := records.load(START_UP):
        heading, lines = found
        yield "## Start-up\n"
        yield (
            "`structlp solve` on the examples, as a whole command with a warm cache, and as a multiple of the time\n"
            f"to `{heading['imports']}`. These are medians of {heading['rounds']} rounds.\n"
        )
        yield _markdown(pd.DataFrame(lines).set_index("file").map("{:.2f}".format))


def _hardware(headings: dict[str, dict[str, Any]]) -> str:
    """From the headings by their boards' titles. The machine of the most boards stands first, without a list."""
    titles: defaultdict[str, list[str]] = defaultdict(list)
    for title, heading in headings.items():
        titles["{cpu}, {cores} cores, {system}".format(**heading["machine"])].append(title)
    usual, *others = sorted(titles, key=lambda machine: -len(titles[machine]))
    return " ".join([f"{usual}.", *(f"For {'; '.join(titles[other])}: {other}." for other in others)])


def _method() -> str:
    boards = STANDARD | GENERATED
    headings = {board.title: found[0] for name, board in boards.items() if (found := records.load(name))}
    packages = dict.fromkeys(
        f"{name} {version}" for it in headings.values() for name, version in it["packages"].items()
    )
    return f"""## Method

`make scoreboard DATA=FOLDER` writes this page from the public instances in that folder, and resumes if it is
interrupted. `BOARDS="kennington flows"` reruns only those; `benchmarks/scoreboard/boards.py` has their names, and
`benchmarks/scoreboard/results/` has every figure. After a change to our solvers, `CONTENDERS=1` times them beside only
those peers that were within {records.NEAR_THE_FASTEST} times the fastest, and keeps the figures of the rest.
The page then marks those {KEPT}. They are from an earlier run on the same hardware, perhaps a faster or slower one.

- Figures are seconds to solve and verify on one thread, one solve at a time, with a limit of {TIME_LIMIT} s. Only a
  verified proof counts. Reading, compiling, converting to a peer's form and settling doubt are not counted.
- Every solver runs once. Ours, and each peer within {TIMES_A_PEER} times the fastest, then run {REPEATS} more times in
  turns, and the median of those is shown. A solve of over {QUICK:g} s is not repeated. This machine's speed drifts, so
  read 0.7 to 1.4 as a tie.
- A solver that is already beaten is stopped early: once it has used {CUT_OFF} s, and either {TIMES_A_PEER} times a
  peer's verified time or {TIMES_OURS} times ours. That can only lower our ratio. `PATIENT=1` gives every solver the
  whole limit.
- "> {CUT_OFF}" is a time-out at that limit, "unproved" a run that ended without a verified proof, and "–" a declined
  instance. A failure of ours is charged the whole limit. A ratio with a time-out in it is a bound, and "≈" mixes
  bounds of both kinds. An instance that nobody proves has no ratio.
- Ours is the solver that `auto` picks. {HANDED_OVER} marks a model that `auto` hands to HiGHS. That solve never counts:
  the time is that of our own `{OWN_LP_SOLVER}`.
- Each peer's tolerances are [derived from ours](solving.md#algorithms). On the generated instances, the last solver is
  the paper's method, which is no peer.

Hardware: {_hardware(headings)} Software: {", ".join(packages)}.
"""
