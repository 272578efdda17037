"""Stopping a robust run, going on with it, and running it on a cluster."""

import json
import math
import signal
from functools import cache

import pytest
import yaml
from plain_robust import plain_robust_optimum
from solving import load_case, write_case
from typer.testing import CliRunner

import energyplan
from energyplan.cli.app import app
from energyplan.solver.control import Control

WORKS = yaml.safe_load("""
    time: {periods: {cold: 100, warm: 265}, steps: 3, step_hours: 8}
    carriers: {power: {shed_cost: 900}}
    loads: {works: {node: power, demand: {period: {cold: [5, 9, 7], warm: [6, 4, 8]}}}}
    sources:
      feeder: {node: power, capacity: 7, cost: [60, 110, 80]}
      engines:
        {node: power, cost: 150, unit_size: 2, max_capacity: 4, invest: {capex: 90000}}
    storages:
      battery: {node: power, hours: 8, charge_efficiency: 0.9, invest: {capex: 300000}}
    robust:
      outages: {of: [feeder, engines], duration: 16, weight: 0.2}
      deviations: {of: works, share: 0.2, budget: 8}
""")


@cache
def works_optimum():
    return plain_robust_optimum(WORKS)


def solve(folder, *flags):
    arguments = ["solve", str(write_case(WORKS, folder)), "-o", str(folder / "works.nc")]
    run = CliRunner().invoke(
        app, [*arguments, "--decompose", "always", "--gap", "1e-7", "--json", *flags]
    )
    return run, json.loads(run.stdout)


def once_there_is_a_gap(monkeypatch, act):
    """Calls `act` with the run's control at the first report of a gap, so nothing is timed."""
    report, waiting = Control.report, [act]

    def report_and_act(control, phase, lower_bound=-math.inf, objective=math.inf, round=None):
        report(control, phase, lower_bound, objective, round)
        if control.on_progress and objective - lower_bound < math.inf and waiting:
            waiting.pop()(control)

    monkeypatch.setattr(Control, "report", report_and_act)


def press_ctrl_c(_control):
    signal.raise_signal(signal.SIGINT)


def use_up_the_time(control):
    object.__setattr__(control, "started", control.started - control.time_limit)


@pytest.mark.thorough
@pytest.mark.parametrize(("stop", "status"), [(press_ctrl_c, 130), (use_up_the_time, 4)])
def test_a_stopped_run_has_true_bounds_and_can_be_resumed(tmp_path, monkeypatch, stop, status):
    once_there_is_a_gap(monkeypatch, stop)
    run, stopped = solve(tmp_path, "--time-limit", "3600")
    assert (run.exit_code, stopped["status"]) == (status, "limit")
    # The bound may have reached the optimum, which it then equals but for the last digit.
    assert stopped["lower_bound"] * (1 - 1e-12) <= works_optimum() < stopped["objective"]
    assert CliRunner().invoke(app, ["verify", str(tmp_path / "works.nc")]).exit_code == 0

    run, finished = solve(tmp_path, "--resume")
    assert run.exit_code == 0
    assert "afresh" not in run.stderr
    assert finished["objective"] == pytest.approx(works_optimum(), rel=1e-6)
    assert not (tmp_path / "works.nc.checkpoint").exists()


@pytest.mark.thorough
def test_a_checkpoint_of_another_set_is_refused(tmp_path, monkeypatch):
    """Its worst cases need not be in this set, and would give a bound that is too high."""
    once_there_is_a_gap(monkeypatch, press_ctrl_c)
    solve(tmp_path)
    run, _ = solve(tmp_path, "--resume", "--set", "robust.outages.duration=8")
    assert run.exit_code == 2
    assert "another case" in run.stderr


@pytest.mark.thorough
def test_a_cluster_finds_the_same_optimum(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        result = energyplan.solve(load_case(WORKS), scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert float(result.objective) == pytest.approx(works_optimum(), rel=1e-6)
