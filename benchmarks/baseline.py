"""The committed iteration counts. `make baseline` runs this to refresh them."""

import json
from pathlib import Path

from .cases import CASES

BASELINE = Path(__file__).with_name("baseline.json")

if __name__ == "__main__":
    counts = {name: case.solved(case.problem()).iterations for name, case in CASES.items()}
    BASELINE.write_text(json.dumps(counts, indent=2) + "\n")
