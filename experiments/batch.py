"""The Hydra application whose multirun is a Slurm array. Each of its jobs solves one batch into a store of its own."""

import json
import pickle
import signal
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from omegaconf import DictConfig

from .store import open_store
from .sweep import Sweep


def solve_batch(config: DictConfig) -> None:
    # Cancelling sends the first, and the time limit or a pre-emption the second. A solve under way leaves no row.
    for ending in (signal.SIGTERM, signal.SIGUSR2):
        signal.signal(ending, signal.default_int_handler)
    folder = Path(f"{config.stem}-{config.batch}")
    jobs, references, workers = pickle.loads((folder / "jobs.pickle").read_bytes())
    with suppress(KeyboardInterrupt), open_store(folder) as store:
        Sweep(jobs, store, references=references).run(workers, lambda row: None)


def launch(order: dict[str, Any]) -> None:
    def literal(text: str) -> str:
        return text.replace("${", "\\${")

    config = {
        "defaults": [{"override hydra/launcher": "submitit_slurm"}, "_self_"],
        "stem": literal(order["stem"]),
        "batch": 0,
        "hydra": {
            "launcher": order["settings"],
            "sweep": {"dir": literal(order["logs"])},
            "job": {"chdir": False},
        },
    }
    ConfigStore.instance().store("batch", config)
    sys.argv[1:] = ["--multirun", f"batch=range({order['batches']})"]
    # By its importable name, not as part of __main__, so that a job can unpickle it.
    hydra.main(None, "batch", "1.3")(import_module(f"{__package__}.batch").solve_batch)()


if __name__ == "__main__":
    launch(json.loads(sys.argv[1]))
