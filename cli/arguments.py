"""The command line's grammar and help."""

from argparse import SUPPRESS, Action, ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from . import evidence_arguments, history_arguments, stress_arguments, tune_arguments

_RUN = """examples:
  structlp run experiment=smoke
  structlp run experiment=transport_times workers=2 repeats=3 --out runs/times
  structlp run generator=bounded_transport generator.size=[50,100] algos=[auto,highs]
  structlp run --files 'data/*.csv' time_limit=10
  structlp run --multirun experiment=smoke threads=1,2
  structlp run --config runs/times/config.yaml --dry-run

settings: workers, repeats, threads, time_limit (s), memory_limit (MB), tolerance, reference, algos,
  certify (true or false), launcher (local or slurm), batches, slurm.partition and the like
Exit 1 if two verified results disagree, or a cluster left solves unfinished."""
_SOLVE = """examples:
  structlp solve examples/bakeries.csv --out plan.csv
  structlp solve examples/image_a.csv examples/image_b.csv --json
  structlp solve examples/bounded_transport.json --algo dual_ralg --set epsilon=1e-3

Exit 0 with an answer (optimal, feasible, infeasible, unbounded), 1 without one, 2 on bad input."""
_CERTIFY = """examples:
  structlp certify examples/farm.mps --out farm.proof
  structlp certify examples/farm.mps --check farm.proof

Exit 0 with a proof (optimal, infeasible, unbounded), 1 without one or if it is refused, 2 on bad input."""
_GENERATE = """examples:
  structlp generate bounded_transport size=100 seed=7 --out case.npz
  structlp generate transport_example upper=90 --out example.mps

`structlp list` shows the generators and their parameters."""
_FETCH = """examples:
  structlp fetch kennington
  structlp fetch netlib --only 'pilot*' --only afiro

`structlp list` shows the suites. STRUCTLP_DATA names the cache folder, and STRUCTLP_MIRROR a folder or a
server that stands in for the host."""


# Hydra's other flags, each with what to do instead.
_HYDRA_FLAGS = {
    ("--config-name", "-cn", "--config-path", "-cp"): "name the file with --config",
    ("--info", "-i", "--package", "-p"): "--cfg job prints the whole config",
    ("--hydra-help", "--shell-completion", "-sc"): "`structlp list` shows what can be chosen",
    ("--run", "-r"): "a single run is the default",
    ("--experimental-rerun",): "use --config DIR/config.yaml",
}


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"structlp {version('structlp')}")
        parser.exit()


class _Unsupported(Action):
    def __call__(self, parser: ArgumentParser, _: Namespace, __: Any, flag: str | None = None) -> None:
        parser.error(f"Hydra's {flag} is not supported; {self.const}")


def parse(argv: Sequence[str]) -> Namespace:
    top = _Parser(prog="structlp", description="Benchmark and solve structured linear programs, verified.")
    top.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    verbs = _add_verbs(top)
    if not argv or argv[0].startswith("-"):
        top.parse_args(argv or ["--help"])
    if argv[0] not in verbs:
        nearest = get_close_matches(argv[0], verbs, n=1)
        top.error(f"unknown verb {argv[0]!r}" + (f"; did you mean {nearest[0]!r}?" if nearest else ""))
    # Only a verb's own parser can take its operands on both sides of its flags.
    return verbs[argv[0]].parse_intermixed_args(argv[1:], Namespace(verb=argv[0]))


def _add_verbs(top: ArgumentParser) -> dict[str, ArgumentParser]:
    verbs = top.add_subparsers(metavar="VERB", required=True)

    def add(name: str, summary: str, epilog: str | None = None) -> ArgumentParser:
        style = {"formatter_class": RawDescriptionHelpFormatter, "allow_abbrev": False}
        return verbs.add_parser(name, help=summary, description=summary, epilog=epilog, **style)

    _run_arguments(add("run", "run a sweep and write its report; the same command resumes", _RUN))
    _solve_arguments(add("solve", "solve one instance and verify the answer", _SOLVE))
    _certify_arguments(
        add("certify", "prove the exact answer in rational arithmetic, or check a proof", _CERTIFY)
    )
    _generate_arguments(add("generate", "write a seeded instance to a file", _GENERATE))
    _report_arguments(add("report", "rebuild a run's report from its store alone"))
    evidence_arguments.declare_verify(add("verify", evidence_arguments.VERIFY))
    evidence_arguments.declare_bundle(add("bundle", evidence_arguments.BUNDLE))
    _compare_arguments(
        add("compare", "compare two runs; exit 1 on a slowdown, a changed optimum or a lost verification")
    )
    for name, grammar in (
        ("history", history_arguments),
        ("stress", stress_arguments),
        ("tune", tune_arguments),
    ):
        grammar.declare(add(name, grammar.SUMMARY, grammar.EXAMPLES))
    _inspect_arguments(
        add("inspect", "print a model's block tree, and draw its matrix before and after ordering")
    )
    _fetch_arguments(add("fetch", "download a public suite of instances into your cache", _FETCH))
    _compile_arguments(add("compile", "compile the solvers ahead of their first use, on all cores"))
    add("list", "show the experiments, suites, generators, algorithms and formats, with their options")
    return dict(verbs.choices)


def _run_arguments(run: ArgumentParser) -> None:
    run.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="experiment=NAME and Hydra overrides")
    run.add_argument(
        "--config", type=Path, metavar="FILE", help="an experiment in a YAML file, or a run's config.yaml"
    )
    run.add_argument(
        "--files", action="append", default=[], metavar="GLOB", help="instance files; repeatable"
    )
    run.add_argument("--relax", action="store_true", help="take the LP relaxations of integer --files")
    run.add_argument("--integer", action="store_true", help="take integer --files as they stand")
    run.add_argument("--out", type=Path, metavar="DIR", help="the run directory (default: runs/NAME)")
    run.add_argument(
        "--rerun-failed", action="store_true", help="also run again the solves that were not verified"
    )
    run.add_argument(
        "--rerun",
        action="append",
        default=[],
        metavar="SOLVER",
        help="run this solver again, whatever is stored; repeatable",
    )
    run.add_argument("-m", "--multirun", action="store_true", help="sweep over overrides such as threads=1,2")
    run.add_argument(
        "--dry-run", action="store_true", help="print the plan and its worst-case time; write nothing"
    )
    run.add_argument("--in-process", action="store_true", help="solve in this process, for pdb and profilers")
    run.add_argument(
        "--config-dir", "-cd", type=Path, metavar="DIR", help="a folder with config groups of your own"
    )
    run.add_argument("--cfg", "-c", metavar="job", help="print the composed config instead of running")
    run.add_argument("--resolve", action="store_true", help="with --cfg, resolve the interpolations")
    for flags, advice in _HYDRA_FLAGS.items():
        run.add_argument(
            *flags, action=_Unsupported, nargs="?", const=advice, default=SUPPRESS, help=SUPPRESS
        )


def _instance_arguments(verb: ArgumentParser) -> None:
    verb.add_argument("files", nargs="+", type=Path, metavar="FILE", help="the instance's file or files")
    verb.add_argument("--format", metavar="F", help="the file format (default: told from the content)")
    verb.add_argument("--time-limit", type=float, metavar="S", help="stop after so many seconds")
    verb.add_argument("--relax", action="store_true", help="take an integer model's LP relaxation")
    verb.add_argument("--json", action="store_true", help="print the result as one JSON object")


def _certify_arguments(certify: ArgumentParser) -> None:
    _instance_arguments(certify)
    certify.add_argument(
        "--out", type=Path, metavar="PROOF", help="save the proof as JSON, gzipped if the name ends in .gz"
    )
    certify.add_argument(
        "--check", type=Path, metavar="PROOF", help="check a saved proof against the instance"
    )


def _solve_arguments(solve: ArgumentParser) -> None:
    _instance_arguments(solve)
    solve.add_argument("--integer", action="store_true", help="take an integer model as it stands")
    solve.add_argument("--reader", metavar="FILE.py:NAME", help="your own reader, or a class with `read`")
    solve.add_argument("--algo", default="auto", metavar="A", help="the algorithm (default: auto)")
    solve.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an option, threads, tolerance or solver_seed; repeatable",
    )
    solve.add_argument(
        "--permutation", type=int, default=0, metavar="N", help="shuffle the rows and columns, as a sweep did"
    )
    solve.add_argument(
        "--out", type=Path, metavar="FILE", help="save the solution as CSV, or as .json with duals"
    )


def _generate_arguments(generate: ArgumentParser) -> None:
    generate.add_argument("generator", metavar="GENERATOR", help="the generator's name")
    generate.add_argument(
        "settings", nargs="*", default=[], metavar="KEY=VALUE", help="its parameters, and seed"
    )
    generate.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help=".json, .npz, .mps or the family's own format"
    )
    generate.add_argument("--format", metavar="F", help="the file format (default: by the extension)")


def _compile_arguments(verb: ArgumentParser) -> None:
    verb.add_argument("families", nargs="*", default=[], metavar="FAMILY", help="only these (default: all)")
    verb.add_argument("--workers", type=int, metavar="N", help="processes (default: one for each core)")


def _fetch_arguments(fetch: ArgumentParser) -> None:
    fetch.add_argument("suite", metavar="SUITE", help="the suite's name")
    fetch.add_argument(
        "--only", action="append", default=[], metavar="NAME", help="an instance or a pattern; repeatable"
    )
    fetch.add_argument(
        "--list", action="store_true", help="show the instances and their files; fetch nothing"
    )


def _report_arguments(report: ArgumentParser) -> None:
    report.add_argument(
        "sources",
        nargs="+",
        type=Path,
        metavar="DIR",
        help="run directories, bundles, or CSV files with instance, algo, seconds and status",
    )
    report.add_argument(
        "--out", type=Path, metavar="DIR", help="where to write (default: DIR/report, or FILE-report)"
    )

    report.add_argument(
        "--all", action="store_true", help="also show the stored rows that the last config did not ask for"
    )


def _compare_arguments(compare: ArgumentParser) -> None:
    compare.add_argument("before", type=Path, metavar="DIR_A", help="the earlier run")
    compare.add_argument("after", type=Path, metavar="DIR_B", help="the later run")
    compare.add_argument(
        "--threshold",
        type=float,
        default=0.15,
        metavar="SHARE",
        help="the change in time that matters (default: 0.15)",
    )
    history_arguments.declare_measure(compare)
    compare.add_argument("--out", type=Path, metavar="FILE", help="the Markdown (default: DIR_B/compare.md)")


def _inspect_arguments(inspect: ArgumentParser) -> None:
    inspect.add_argument("files", nargs="+", type=Path, metavar="FILE", help="the model's file or files")
    inspect.add_argument("--format", metavar="F", help="the file format (default: told from the content)")
    inspect.add_argument("--detect", action="store_true", help="look for a tree even if the model has one")
    inspect.add_argument(
        "--relax", action="store_true", help="accepted as for solve; integrality plays no part"
    )
    inspect.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="the drawing: .png, .svg or .pdf (default: NAME-structure.png)",
    )
    inspect.add_argument(
        "--dec", type=Path, metavar="FILE", help="save the top level of the tree as a .dec file"
    )
