"""`structlp list`."""

import json
import textwrap
from argparse import Namespace
from importlib.util import find_spec
from shutil import get_terminal_size

from ..algos.interface import traits_of
from ..experiments.config.composition import descriptions
from ..experiments.suites.catalogue import extent, suites
from ..problems.formats import FORMATS
from ..registry.entries import Entry, entry, names
from ..registry.plugins import entry_points

NAME_WIDTH = 24


def main(arguments: Namespace) -> int:
    print("Experiments: structlp run experiment=NAME")
    for name, description in descriptions().items():
        _show(name, description)
    print("\nSuites: structlp fetch NAME, or `instances: [{suite: NAME}]` in an experiment")
    for suite in suites().values():
        _show(suite.name, f"{extent(suite.members)}. {suite.description}", f"credit: {suite.credit}")
    print("\nGenerators: structlp generate NAME [seed=N] [KEY=VALUE...] --out FILE")
    for generator in (entry("generator", name) for name in (*names("generator"), *entry_points("generator"))):
        _show(generator.name, generator.summary, _defaults(generator))
    print("\nAlgorithms: structlp solve FILE --algo NAME [--set KEY=VALUE]")
    for algorithm in (entry("algo", name) for name in (*names("algo"), *entry_points("algo"))):
        families, library, distribution, _ = traits_of(algorithm.function)
        missing = f"; {distribution} is not installed" if library and not find_spec(library) else ""
        takes = f"takes: {', '.join(families) or 'every family'}{missing}"
        _show(algorithm.name, algorithm.summary, takes, _defaults(algorithm))
    print(f"\nFormats: {', '.join(FORMATS)}")
    return 0


def _defaults(function: Entry) -> str:
    pairs = [
        f"{key}={json.dumps(value, default=str).strip(chr(34))}" for key, value in function.defaults.items()
    ]
    return f"options: {' '.join(pairs)}" if pairs else ""


def _show(name: str, *paragraphs: str) -> None:
    width = max(get_terminal_size((130, 0)).columns - NAME_WIDTH - 3, 30)
    for line in (line for paragraph in paragraphs for line in textwrap.wrap(paragraph, width)):
        print(f"  {name:<{NAME_WIDTH}} {line}")
        name = ""
