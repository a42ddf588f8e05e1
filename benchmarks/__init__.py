"""The asv suite. It uses only the public API, so that it can measure any commit."""

import os
from pathlib import Path

if commit := os.environ.get("ASV_COMMIT"):
    # No commit is ever measured with kernels that another one compiled.
    os.environ["STRUCTLP_CACHE"] = str(Path(__file__).resolve().parent.parent / ".asv" / "kernels" / commit)
