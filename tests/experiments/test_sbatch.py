"""What needs no cluster."""

from pathlib import Path

import pytest
from structlp.experiments.launchers.sbatch import checked_settings, script
from structlp.experiments.launchers.shards import Shards
from structlp.experiments.store.directory import open_store, read_rows
from structlp.problems import InputError

RELEASED = {
    **dict.fromkeys(("partition", "qos", "comment", "constraint", "exclude", "gres", "account"), "x"),
    **dict.fromkeys(
        ("cpus_per_task", "gpus_per_node", "cpus_per_gpu", "gpus_per_task", "array_parallelism"), 2
    ),
    **{"timeout_min": 3, "mem_gb": 4, "mem_per_gpu": None, "mem_per_cpu": None, "stderr_to_stdout": False},
    **{
        "signal_delay_s": 30,
        "max_num_timeout": 1,
        "additional_parameters": {"exclusive": True},
        "setup": ["true"],
    },
}


def test_every_released_setting_is_taken():
    lines = script(checked_settings(RELEASED), None, Path("logs"), ["python", "a b"]).splitlines()
    options = ['gpus-per-node="2"', 'time="3"', 'mem="4096M"', 'signal="B:USR2@30"', "exclusive"]
    assert {f"#SBATCH --{it}" for it in options} <= set(lines) and lines[-2:] == ["true", "exec python 'a b'"]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"partiton": "a"}, "partition"),
        ({"timeout_min": "soon"}, "slurm.timeout_min"),
        ({"max_num_timeout": -1}, "negative"),
        ({"timeout_min": 2, "signal_delay_s": 120}, "at its start"),
        ({"comment": "a\nb"}, "line break"),
        ({"setup": "module load x"}, "a list"),
    ],
)
def test_a_wrong_setting_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        checked_settings(settings)


def test_a_solve_that_was_run_again_is_merged_and_nothing_twice(tmp_path):
    row = {
        "format_version": 1,
        "instance": "i",
        "algo": "a",
        "status": "optimal",
        "objective": 1,
        "verified": True,
    }
    first, again = ({**row, "key": "k", "seconds": seconds} for seconds in (1.0, 2.0))
    with open_store(tmp_path) as store, open_store(tmp_path / "shards/t-0") as shard:
        store.append(first)
        shard.append(first)
        shard.append(again)
        assert list(Shards(store).merge()) == [again] and not list(Shards(store).merge())
    assert read_rows(tmp_path) == [first, again]
