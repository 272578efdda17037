"""Checkpoints, interrupts and resuming."""

import json
import signal
import subprocess
import sys
import time
import zipfile
from dataclasses import replace

import pytest
from effort import thorough
from solving import load_case, write_case
from two_stage import ISLAND, island_optimum
from typer.testing import CliRunner

import energyplan
from energyplan.cli.app import app
from energyplan.methods.checkpoint import Checkpoint
from energyplan.methods.solve import control_for, solve_under
from energyplan.results.verify.run import verify

ALWAYS = "solver.decompose=always"
FLAGS = ["--decompose", "always", "--gap", "1e-7", "--json"]
# The command, with rounds slow enough to be caught in the middle of the run.
SLOWLY = """
import time
from energyplan.cli.app import main
from energyplan.methods.checkpoint import Checkpoint
save = Checkpoint.save
Checkpoint.save = lambda *arguments: (save(*arguments), time.sleep(0.5))
main()
"""


def stopped_in_round(number, checkpoint):
    case = load_case(ISLAND, ALWAYS)
    control = control_for(case)

    def watch(progress):
        if (progress.round or 0) >= number:
            control.interrupt.set()

    return solve_under(replace(control, on_progress=watch), case, checkpoint=checkpoint)


def resumed(checkpoint, *settings):
    case = load_case(ISLAND, ALWAYS, *settings)
    return solve_under(control_for(case), case, checkpoint=replace(checkpoint, resume=True))


@pytest.fixture
def checkpoint(tmp_path):
    return Checkpoint(tmp_path / "run.checkpoint")


def test_a_stopped_run_gives_its_best_plan_and_goes_on_from_there(checkpoint):
    stopped = stopped_in_round(6, checkpoint)
    assert (stopped.status, stopped.stopped_by) == ("limit", "interrupt")
    assert stopped.lower_bound < island_optimum() < stopped.objective
    with zipfile.ZipFile(checkpoint.path) as archive:
        assert all(b"'|O'" not in archive.read(name)[:128] for name in archive.namelist())

    finished = resumed(checkpoint, "solver.workers=2")
    assert float(finished.objective) == pytest.approx(island_optimum(), rel=1e-6)
    earlier = finished.history_seconds[: stopped.iterations]
    assert earlier.values.tolist() == stopped.history_seconds.values.tolist()
    assert (finished.history_seconds.diff("round") > 0).all()


@pytest.mark.parametrize(
    "change",
    [
        "sources.diesel.cost=151",
        thorough("sources.wind.invest.capex=1.4e6"),
        thorough("scenarios={calm: 0.2, usual: 0.6, windy: 0.2}"),
        thorough("risk={level: 0.5, weight: 0.5}"),
    ],
)
def test_a_checkpoint_of_another_case_is_refused_and_kept(checkpoint, change):
    stopped_in_round(2, checkpoint)
    before = checkpoint.path.read_bytes()
    with pytest.raises(energyplan.InputError, match="another case"):
        resumed(checkpoint, change)
    assert checkpoint.path.read_bytes() == before


@pytest.mark.parametrize(
    "settings",
    [
        [f"sources.old={{node: power, capacity: 1, fixed_cost: {cost}}}" for cost in (1e6, 0)],
        [
            f"sources.wind.availability={{scenario: {{calm: 0.1, usual: 0.6, windy: {last}}}}}"
            for last in (0.1, 0.6)
        ],
    ],
    ids=["a constant cost", "which scenarios are alike"],
)
@pytest.mark.thorough
def test_a_checkpoint_with_the_same_blocks_but_another_meaning_is_refused(checkpoint, settings):
    case = load_case(ISLAND, ALWAYS, "solver.gap=0.5", settings[0])
    solve_under(control_for(case), case, checkpoint=checkpoint)
    with pytest.raises(energyplan.InputError, match="another case"):
        resumed(checkpoint, settings[1])


def test_a_damaged_checkpoint_is_refused(checkpoint):
    stopped_in_round(2, checkpoint)
    checkpoint.path.write_bytes(checkpoint.path.read_bytes()[:-200])
    with pytest.raises(energyplan.InputError, match="damaged"):
        resumed(checkpoint)


@pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_process_that_is_ended_can_be_resumed(tmp_path, name):
    case, output = write_case(ISLAND, tmp_path), tmp_path / "island.nc"
    arguments = ["solve", str(case), "-o", str(output), *FLAGS]
    saved = tmp_path / "island.nc.checkpoint"
    with subprocess.Popen(
        [sys.executable, "-c", SLOWLY, *arguments], stdout=subprocess.PIPE
    ) as run:
        while not saved.exists() and run.poll() is None:
            time.sleep(0.05)
        run.send_signal(getattr(signal, name))
        printed = run.communicate(timeout=60)[0]
    if name == "SIGTERM":
        assert (run.returncode, json.loads(printed)["status"]) == (130, "limit")
        assert not verify(energyplan.read_result(output)).faults
    else:
        assert not output.exists()

    again = CliRunner().invoke(app, [*arguments, "--resume"])
    assert again.exit_code == 0
    assert "afresh" not in again.stderr
    assert json.loads(again.stdout)["objective"] == pytest.approx(island_optimum(), rel=1e-6)
    assert not saved.exists()


def test_resuming_nothing_starts_afresh_with_a_warning(tmp_path):
    arguments = ["solve", str(write_case(ISLAND, tmp_path)), "-o", str(tmp_path / "island.nc")]
    run = CliRunner().invoke(app, [*arguments, "--resume"])
    assert run.exit_code == 0
    assert "starts afresh" in run.stderr
