"""`best.yaml`: the tuned experiment, as a file that `structlp run --config` takes."""

import textwrap
from dataclasses import asdict
from pathlib import Path

import yaml

from ...problems.formats.text.files import write_atomically
from ...problems.formats.text.sheets import printable
from ..config.config_file import literal
from ..config.locations import found_in
from .search import Tuning

BEST = "best.yaml"
_LEFT_OUT = ("name", "description", "reports", "launcher", "batches", "slurm")


def write_best_config(tuning: Tuning, directory: Path, comment: str) -> Path:
    """With the best trial's values, unless the test found them worse than the defaults."""
    experiment = tuning.subject.at({} if tuning.test.verdict == "loss" else tuning.best.values)
    settings = {key: value for key, value in asdict(experiment).items() if key not in _LEFT_OUT}
    text = yaml.safe_dump(
        literal(found_in(Path.cwd(), settings)), sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    heading = textwrap.fill(printable(comment), 110, initial_indent="# ", subsequent_indent="# ")
    write_atomically(directory / BEST, f"{heading}\n{text}".encode(errors="replace"))
    return directory / BEST
