"""Dask, with a scheduler and workers in processes of their own, on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from dfm.cli.wording import FlagWording
from dfm.model.wording import WORDING, argument
from dfm.runtime.cluster import connected, each
from dfm.runtime.work import setting

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    (home := tmp_path / "elsewhere").mkdir()
    dask = [sys.executable, "-m", "dask"]
    options = {
        "cwd": home,
        "stderr": subprocess.DEVNULL,
        "env": os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home)},
    }
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "scheduler.json",
    ]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **options)]
    processes += [
        subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "1", *local], **options)
        for _ in range(2)
    ]
    try:
        with distributed.Client(
            scheduler_file=str(home / "scheduler.json"), set_as_default=False
        ) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_same_results_as_a_local_run_even_if_a_worker_dies(cluster, dfm_run):
    client, (worker, _) = cluster
    address = client.scheduler.address
    Path("part.dfm").write_text("param p ~ uniform(0, 0.2)\nparam n = 2")
    Path("m.dfm").write_text('include "part.dfm"\ntime 1..n\nnode A ~ p\ntop T = ever(A)')
    for command in (
        "probability m.dfm --sweep n=1,2,3",
        "probability m.dfm --uncertainty 301",
        "simulate m.dfm --uncertainty 21 -n 500",
        "importance m.dfm --simulate -n 20000",
        "simulate m.dfm --rare",
        "compare m.dfm",
    ):
        local = dfm_run(*command.split(), "--json")
        assert dfm_run(*command.split(), "--json", "--scheduler", address) == local
    for command, why in (("risk launch_ascent", "had"), ("probability thruster_pair", "has")):
        status, _, errors = dfm_run(*command.split(), "--scheduler", address)
        assert (status, f"--scheduler {why} no effect" in errors) == (0, True)
        assert local[0] == 0

    def kill_when_busy():
        while not any("work" in task for tasks in client.processing().values() for task in tasks):
            if done.wait(0.02):
                return
        worker.kill()

    done, command = (
        threading.Event(),
        "simulate ion_propulsion -n 8000000 --over-time --json".split(),
    )
    (killer := threading.Thread(target=kill_when_busy)).start()
    remote = dfm_run(*command, "--scheduler", address)
    done.set()
    killer.join()
    assert worker.wait(10) != 0
    assert json.loads(remote[1]) == json.loads(dfm_run(*command)[1])


def test_tasks_word_messages_as_the_client_does(cluster):
    with connected(cluster[0].scheduler.address):
        assert each(argument, [("seed",)], None) == ["seed="]
        with setting(WORDING, FlagWording()):
            assert each(argument, [("seed",)], None) == ["--seed"]


def test_the_run_stops_when_the_last_worker_has_left(cluster, dfm_run, monkeypatch):
    client, workers = cluster
    monkeypatch.setattr("dfm.runtime.cluster.NEXT_WORKER_WAIT", 1)

    def kill_when_busy():
        while not any("work" in task for tasks in client.processing().values() for task in tasks):
            if done.wait(0.02):
                return
        for worker in workers:
            worker.kill()

    done, command = threading.Event(), "simulate ion_propulsion -n 1e9 --timeout 90".split()
    (killer := threading.Thread(target=kill_when_busy)).start()
    status, _, errors = dfm_run(*command, "--scheduler", client.scheduler.address)
    done.set()
    killer.join()
    assert (status, errors) == (3, "error: the cluster's last worker left, and none came in 1 s\n")


def test_tls_without_certificates(dfm_run):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tls://127.0.0.1:{closed.getsockname()[1]}"
        status, _, errors = dfm_run("simulate", "thruster_pair", "--scheduler", address)
    assert (status, "needs TLS certificates" in errors) == (2, True)


def test_an_unreachable_scheduler(dfm_run):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        status, _, errors = dfm_run(
            "simulate", "thruster_pair", "--scheduler", f"127.0.0.1:{closed.getsockname()[1]}"
        )
    assert (status, "no Dask scheduler answers" in errors) == (2, True)
