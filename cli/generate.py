"""`structlp generate`."""

from argparse import Namespace

from ..generators import generate
from ..problems import write
from .settings import parse_settings


def main(arguments: Namespace) -> int:
    problem = generate(arguments.generator, **parse_settings(arguments.settings))
    write(problem, arguments.out, arguments.format)
    print(f"Wrote {arguments.out} ({problem.describe()})")
    return 0
