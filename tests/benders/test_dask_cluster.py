"""Benders on a real Dask cluster of separate processes, on this machine's loopback address."""

import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest
from solving import load_case, write_case
from two_stage import ISLAND, island_optimum
from typer.testing import CliRunner

from energyplan.cli.app import app
from energyplan.methods.solve import control_for, solve_under

distributed = pytest.importorskip("distributed")

from energyplan.solver.parallel import dask_client, dask_workers  # noqa: E402

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address and the workers' processes."""
    with ExitStack() as stack:

        def start(*arguments):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments], cwd=tmp_path, **quiet
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        file = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(file), *LOOPBACK)
        options = ["--scheduler-file", str(file), "--nthreads", "1", "--no-nanny", *LOOPBACK]
        workers = [start("worker", *options, "--local-directory", str(tmp_path)) for _ in range(2)]
        while scheduler.poll() is None and not (file.exists() and file.read_text().endswith("}")):
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, workers


def test_blocks_are_sent_once_and_again_when_their_worker_is_killed(cluster, monkeypatch):
    address, workers = cluster
    sent, order = [], dask_workers._Order.__init__

    def recording(self, run, task, block, *rest):
        sent.extend([(workers[0].poll() is None, task.block)] if block else [])
        order(self, run, task, block, *rest)

    def kill_one(progress):
        if progress.round == 5 and progress.phase == "making cuts":
            workers[0].kill()
            workers[0].wait()

    monkeypatch.setattr(dask_workers._Order, "__init__", recording)
    case = load_case(ISLAND)
    result = solve_under(replace(control_for(case), on_progress=kill_one), case, scheduler=address)

    assert result.decomposed
    assert result.iterations > 5
    assert float(result.objective) == pytest.approx(island_optimum(), rel=1e-6)
    assert sorted(block for alive, block in sent if alive) == list(range(6))
    assert len({block for alive, block in sent if not alive}) == 3


def test_an_unreachable_scheduler_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(dask_client, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # reserved, but not listening
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        arguments = [str(write_case(ISLAND, tmp_path)), "-o", str(tmp_path / "x.nc")]
        run = CliRunner().invoke(app, ["solve", *arguments, "--scheduler", address])
    assert run.exit_code == 2
    assert f"scheduler {address} cannot be reached" in run.stderr
