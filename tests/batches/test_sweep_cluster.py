"""A sweep on a Dask cluster in this process, on this machine's loopback address."""

import time

import pandas as pd
import pytest
from cli.command_line import OPTIMUM, run_json
from swept_village import write_village

distributed = pytest.importorskip("distributed")

from energyplan.solver.parallel import dask_client  # noqa: E402


@pytest.fixture
def local(tmp_path):
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path / "dask",
    ) as started:
        yield started


def test_workers_need_no_files_and_a_lost_one_loses_no_run(local, tmp_path, monkeypatch):
    case, submit, homes = write_village(tmp_path), dask_client.submit_to, []

    def submit_to_a_worker_that_has_left(client, worker, *task):
        if not homes:
            (tmp_path / "demand.csv").unlink()
            (leaving,) = [each for each in local.workers.values() if each.address == worker]
            local.sync(leaving.close)
        homes.append(worker)
        return submit(client, worker, *task)

    monkeypatch.setattr(dask_client, "submit_to", submit_to_a_worker_that_has_left)
    flags = ["--scheduler", local.scheduler_address, "-o", tmp_path / "out"]
    status, _ = run_json("sweep", case, "--vary", "sources.grid.cost=20,50", *flags)

    assert (status, len(homes)) == (0, 3)
    table = pd.read_csv(tmp_path / "out" / "sweep.csv")
    assert table.objective.tolist() == pytest.approx([525_600, OPTIMUM])


def test_waiting_blocks_and_a_paused_worker_is_given_nothing(local):
    paused, busy = local.workers.values()
    with dask_client.connect(local.scheduler_address) as client:
        future = dask_client.submit_to(client, busy.address, time.sleep, 0.1)
        dask_client.wait_for_all(client, [future], 60)
        assert future.status == "finished"

        paused.periodic_callbacks["memory_monitor"].stop()  # which would let it go on
        local.loop.add_callback(setattr, paused, "status", distributed.Status.paused)
        while local.scheduler.workers[paused.address].status != distributed.Status.paused:
            time.sleep(0.01)
        assert dask_client.threads_by_worker(client) == {busy.address: 1}
        assert len(dask_client.threads_by_worker(client, paused_too=True)) == 2
    assert dask_client.threads_by_worker(client) is None
