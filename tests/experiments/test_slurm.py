"""A sweep on a real one-node Slurm, which listens on loopback only."""

import getpass
import json
import os
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from support import STRUCTLP, run_cli, stored_rows, wait_until

pytestmark = pytest.mark.slurm

CONFIG = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={folder}/munge.sock
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MpiDefault=none
KillWait=5
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=30000
PartitionName=main Nodes=ALL Default=YES State=UP
PartitionName=unseen Nodes=ALL Hidden=YES State=UP
"""
# The solver waits while a file exists, so that a job can be cancelled at a known point.
SOLVER = """
import pathlib, time
from structlp.algos import solve

def gated(problem):
    while problem.shape[0] == 6 and pathlib.Path(__file__).with_name("gate").exists():
        pathlib.Path(__file__).with_name("waiting").touch()
        time.sleep(0.05)
    return solve(problem, "highs").point
"""
EXPERIMENT = """
instances: [{generator: bounded_transport, size: [4, 5, 6], seeds: 2}]
algos: [highs, {_target_: solver.gated}]
"""
VARYING = ("seconds", "memory", "finished", "machine", "trace", "pace")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def ask(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@pytest.fixture(scope="module")
def cluster():
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as monkeypatch:
        (folder := Path(name)).chmod(0o755)
        host, ports = socket.gethostname().partition(".")[0], (free_port(), free_port())
        (folder / "slurm.conf").write_text(
            CONFIG.format(host=host, ports=ports, user=getpass.getuser(), folder=folder)
        )
        (folder / "key").touch(0o600)
        (folder / "key").write_bytes(os.urandom(64))
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        monkeypatch.setenv("PATH", os.environ["PATH"] + ":/usr/sbin")
        places = {"socket": "munge.sock", "key-file": "key", "pid-file": "munged.pid", "seed-file": "seed"}
        daemons = [
            subprocess.Popen(
                [
                    "munged",
                    "--foreground",
                    "--force",
                    *(f"--{key}={folder / it}" for key, it in places.items()),
                ]
            )
        ]
        try:
            wait_until((folder / "munge.sock").exists, 20)
            daemons += [subprocess.Popen([daemon, "-D"]) for daemon in ("slurmctld", "slurmd")]
            wait_until(lambda: ask("sinfo", "--noheader", "--format=%t") == "idle", 60)
            yield
        finally:
            ask("scancel", f"--user={getpass.getuser()}")
            for daemon in reversed(daemons):
                daemon.terminate()
                daemon.wait(30)


def comparable(directory):
    rows = sorted(stored_rows(directory), key=lambda row: row["key"])
    return [{key: value for key, value in row.items() if not key.endswith(VARYING)} for row in rows]


def test_a_cancelled_sweep_resumes_and_gives_the_local_rows(cluster, tmp_path):
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "e.yaml").write_text(EXPERIMENT)
    local, remote = tmp_path / "local", tmp_path / "на кластере"
    assert run_cli("run", "--config", tmp_path / "e.yaml", "--out", local).returncode == 0

    command = ["run", "--config", tmp_path / "e.yaml", "launcher=slurm", "batches=2", "--out", remote]
    refused = run_cli(*command, "slurm.partition=absent", timeout=60)
    assert refused.returncode == 2 and "partition" in refused.stderr
    assert not (remote / "shards").exists()

    (tmp_path / "gate").touch()
    with subprocess.Popen([*STRUCTLP, *command], stderr=subprocess.PIPE, text=True) as sweep:
        try:
            wait_until(lambda: (tmp_path / "waiting").exists() or sweep.poll() is not None)
            ask("scancel", ask("squeue", "--noheader", "--format=%F").split()[0])
            assert "did not finish" in sweep.communicate(timeout=60)[1] and sweep.returncode == 1
        finally:
            sweep.kill()
    before = stored_rows(remote)
    assert 0 < len(before) < 12 and all(row["verified"] for row in before)

    (tmp_path / "gate").unlink()
    assert f"{len(before)} stored" in run_cli(*command, timeout=120).stdout
    assert stored_rows(remote)[: len(before)] == before
    assert comparable(remote) == comparable(local)


@pytest.fixture
def command(cluster, tmp_path):
    """Six solves in one job, of which the gate holds up those of size 6."""
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "e.yaml").write_text(EXPERIMENT.replace(", seeds: 2", ""))
    return [
        "run",
        "--config",
        tmp_path / "e.yaml",
        "launcher=slurm",
        "batches=1",
        "--out",
        tmp_path / "o'ut \"1%j",
    ]


@contextmanager
def held_up(folder, *command, **environment):
    (folder / "gate").touch()
    with subprocess.Popen(
        [*STRUCTLP, *command], stderr=subprocess.PIPE, text=True, env=os.environ | environment
    ) as sweep:
        try:
            wait_until(lambda: (folder / "waiting").exists() or sweep.poll() is not None)
            assert sweep.poll() is None, sweep.communicate()[1]
            yield sweep
        finally:
            sweep.kill()


def queued(field):
    return ask("squeue", "--all", "--noheader", f"--format={field}")


def test_jobs_are_followed_by_id_whatever_hides_them_and_whoever_submitted_them(command, tmp_path):
    filters = {"SQUEUE_PARTITION": "main", "SQUEUE_STATES": "PENDING"}
    with held_up(tmp_path, *command, "slurm.partition=unseen", **filters) as first:
        # 8192 MB for the solve, 2000 for the compiler, and 500 for each of two processes.
        assert queued("%m %P") == "11192M unseen"
        job = queued("%i")
        time.sleep(2)
        assert first.poll() is None
    with subprocess.Popen(
        [*STRUCTLP, *command], stdout=subprocess.PIPE, text=True, env=os.environ | filters
    ) as second:
        try:
            assert "Waiting for the jobs" in second.stdout.readline() and queued("%i") == job
        finally:
            (tmp_path / "gate").unlink()
        assert "6 stored" in second.communicate(timeout=60)[0] and second.returncode == 0
    assert len(stored_rows(command[-1])) == 6 and not (command[-1] / "shards").exists()


def test_a_job_that_fails_shows_its_error(command):
    early = run_cli(*command, "slurm.setup=['echo no such module >&2','exit 3']", timeout=60)
    assert early.returncode == 1 and "FAILED" in early.stderr and "no such module" in early.stderr

    spoil = 'for it in "$OUT"/shards/*/jobs.pickle; do echo nonsense > "$it"; done'
    late = run_cli(
        *command, f"slurm.setup=['{spoil}']", timeout=60, env=os.environ | {"OUT": str(command[-1])}
    )
    assert late.returncode == 1 and "failed: UnpicklingError" in late.stderr
    assert "no such module" not in late.stderr and stored_rows(command[-1]) == []


def test_rows_that_show_after_their_job_has_ended_are_awaited(command, tmp_path):
    """The job writes to a copy of its shard, which the test brings over piece by piece."""
    node, python = tmp_path / "node", STRUCTLP[0]
    (tmp_path / "setup").write_text(
        f'cp -r "$OUT/shards" {node}; shard=$(echo {node}/*)\n'
        f'exec {python} -P -m structlp.experiments.launchers.batch "${{shard%-0}}"'
    )
    with held_up(tmp_path, *command, f"slurm.setup=['. {tmp_path}/setup']", OUT=str(command[-1])) as sweep:
        (tmp_path / "gate").unlink()
        wait_until(lambda: not queued("%i"))
        [written], [seen] = node.iterdir(), (command[-1] / "shards").iterdir()
        [mark], rows = written.glob("finished-*"), (written / "results.jsonl").read_bytes()
        for name, data in (
            (mark.name, mark.read_bytes()),
            ("results.jsonl", rows[:-9]),
            ("results.jsonl", rows),
            ("evidence.bin", (written / "evidence.bin").read_bytes()),
        ):
            time.sleep(2.5)
            assert sweep.poll() is None and seen.exists()
            (seen / name).write_bytes(data)
        assert sweep.wait(60) == 0
    assert stored_rows(command[-1]) == stored_rows(written) and not seen.exists()


def test_a_job_works_until_its_time_is_up_and_is_then_submitted_again(command, tmp_path):
    limits = ["time_limit=600", "slurm.timeout_min=1", "slurm.max_num_timeout=1"]
    with held_up(tmp_path, *command, *limits) as sweep:
        job = queued("%i")
        wait_until(lambda: time.sleep(0.5) or job not in queued("%i").split(), 150)
        (tmp_path / "gate").unlink()
        state, used = ask("squeue", "--noheader", "--states=all", f"--jobs={job}", "--format=%T %M").split()
        assert state == "TIMEOUT" and not used.startswith("0:")
        assert "submitted again" in sweep.communicate(timeout=90)[1] and sweep.returncode == 0
    rows = stored_rows(command[-1])
    assert len(rows) == 6 and all(row["verified"] for row in rows)


def test_a_warned_job_is_submitted_again_only_so_often(command, tmp_path):
    with held_up(tmp_path, *command, "slurm.max_num_timeout=1", "slurm.signal_delay_s=30") as sweep:
        for _ in range(2):
            wait_until((tmp_path / "waiting").exists)
            job = queued("%i")
            ask("scancel", "--batch", "--signal=USR2", job)
            wait_until(lambda job=job: job not in queued("%i").split())
            (tmp_path / "waiting").unlink()
        errors = sweep.communicate(timeout=60)[1]
    assert (
        sweep.returncode == 1 and errors.count("submitted again") == 1 and "raise slurm.timeout_min" in errors
    )


def test_the_released_settings_reach_slurm_and_an_interrupt_cancels(command, tmp_path):
    settings = ["mem_gb=2", "timeout_min=3", "comment='a b'", "cpus_per_task=2", "stderr_to_stdout=true"]
    overrides = [*(f"hydra.launcher.{it}" for it in settings), "+slurm.additional_parameters.nice=5"]
    with held_up(tmp_path, *command, *overrides, SCANCEL_PARTITION="unseen") as sweep:
        assert queued("%m|%l|%k|%c|%y") == "2G|3:00|a b|2|5"
        sweep.terminate()
        assert sweep.wait(30) == 130
    wait_until(lambda: not queued("%i"), 30)
    assert [log.suffix for log in (command[-1] / "slurm").glob("*_0.*")] == [".out"]


def test_a_memory_limit_beyond_any_node_still_runs_and_says_so(command):
    done = run_cli(*command, "memory_limit=100000", timeout=90)
    assert done.returncode == 0 and "refused the 103,000 MB" in done.stderr


def test_a_multirun_over_slurm_settings_is_refused(command):
    done = run_cli(*command, "--multirun", "slurm.timeout_min=5,10", timeout=60)
    assert done.returncode == 2 and "slurm.timeout_min must have one value" in done.stderr
    assert not (command[-1] / "slurm").exists()


def test_jobs_that_never_started_or_that_slurm_has_forgotten_are_not_awaited(command):
    held = [*STRUCTLP, *command[:4], "batches=3", "+slurm.additional_parameters.hold=true", *command[5:]]
    with subprocess.Popen(held, stderr=subprocess.PIPE, text=True) as sweep:
        try:
            wait_until(lambda: len(list(command[-1].glob("shards/*/submitted.json"))) == 3, 60)
            ask("scancel", queued("%F"))
            assert "was cancelled" in sweep.communicate(timeout=30)[1] and sweep.returncode == 1
        finally:
            sweep.kill()
    for path in command[-1].glob("shards/*/submitted.json"):
        note = json.loads(path.read_text())
        path.write_text(json.dumps(note | {"array": [note["array"][0], "99999", ""], "ended": False}))
    resumed = run_cli(*command, timeout=60)
    assert resumed.returncode == 0 and "has left the queue" in resumed.stderr
    assert len(stored_rows(command[-1])) == 6
