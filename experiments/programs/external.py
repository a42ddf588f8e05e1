"""An outside program as a solver: it gets an instance file and writes a solution file."""

from pathlib import Path

from ...algos.interface import Answer, Run, Unsupported, solver
from ...algos.peers.native import Options, checked_by
from ...algos.replies import as_answer
from ...problems import InputError, Problem, Status
from ...problems.formats import FORMATS, format_named, rendered
from ...problems.formats.text.source import Source
from .logs import Patterns, check_patterns, with_parsed
from .running import execute
from .scratch import scratch_folder, unless_disk_is_full, write_input
from .solutions import SolutionFormat, reply_in


def _check(options: Options) -> None:
    check_patterns(options["parse"])
    format, solution = format_named(options["format"]), options["solution"]
    if format.render is None:
        writable = ", ".join(name for name, it in FORMATS.items() if it.render)
        raise InputError(f"format must be one of {writable}, not {options['format']!r}")
    needed = "dimacs-min" if solution == "dimacs" else "mps"
    if solution != "auto" and _model_format(format.name) != needed:
        raise InputError(f"a {solution} solution goes with the format {needed}")


@checked_by(_check)
@solver()
def external(
    problem: Problem,
    run: Run,
    *,
    command: list[str] | None = None,
    format: str = "mps",
    solution: SolutionFormat = "auto",
    parse: Patterns = None,
) -> Answer:
    """A program of your own. Its arguments may hold {instance}, {solution}, {time_limit}, {threads} and {seed}."""
    if not command:
        raise InputError("external needs `command`, a list of the program and its arguments")
    with run.converting(), scratch_folder() as folder:
        format = format_named(format).name
        instance, solution_file = _written(problem, folder, format), folder / "solution.sol"
        places = {
            "{instance}": instance,
            "{solution}": solution_file,
            "{time_limit}": min(run.remaining(), 1e9),
            "{threads}": run.threads,
            "{seed}": run.seed,
        }
        if not any(place in word for word in command for place in list(places)[:2]):
            command = [*command, "{instance}", "{solution}"]
        for place, value in places.items():
            command = [word.replace(place, str(value)) for word in command]
        failure, log = execute(command, run, run.remaining(), echo=True)
        answer = failure or _answer(problem, solution_file, log, solution, _model_format(format))
        return unless_disk_is_full(with_parsed(answer, log, parse, is_optional=bool(failure)), folder)


def _model_format(format: str) -> str:
    """A .dec file lies beside its model."""
    return "mps" if format == "dec" else format


def _written(problem: Problem, folder: Path, format: str) -> Path:
    paths = {
        name: folder / f"instance{FORMATS[name].extensions[0]}" for name in (_model_format(format), format)
    }
    for name, path in paths.items():
        try:
            data = rendered(problem, Path(path.name), name)
        except InputError as error:
            raise Unsupported(str(error).removeprefix(f"{path.name}: ")) from None
        write_input(path, data)
    return paths[_model_format(format)]


def _answer(problem: Problem, path: Path, log: str, kind: str, format: str) -> Answer:
    """A DIMACS code may print its flows in place of writing them."""
    if not (path.exists() or kind == "dimacs"):
        return Answer(Status.ERROR, message="the program wrote no solution file")
    try:
        return as_answer(
            problem, reply_in(Source(path).text if path.exists() else log, problem, kind, format)
        )
    except (ValueError, TypeError, KeyError, IndexError) as error:
        what = "the solution file" if path.exists() else "there is no solution file, and the output"
        return Answer(Status.ERROR, message=f"{what} cannot be read: {str(error).removeprefix(f'{path}: ')}")
