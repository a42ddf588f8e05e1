"""A sweep on a real one-node Slurm, which listens on loopback only."""

import getpass
import os
import socket
import subprocess
import tempfile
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
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName={host} NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES State=UP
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


@pytest.fixture
def cluster(monkeypatch):
    with tempfile.TemporaryDirectory() as name:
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
            ask("scancel", "--partition=main")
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
