"""Stopping a resilience run, going on with it, and running it on a cluster."""

import json
import math
from functools import cache

import pytest
import yaml
from plain_resilience import plain_resilience_optimum
from solving import load_case, write_case
from typer.testing import CliRunner

import energyplan
from energyplan.cli.app import app
from energyplan.solver.control import Control

TOWN = yaml.safe_load("""
    time: {periods: {cold: 100, warm: 265}, steps: 3, step_hours: 8}
    carriers: {power: {shed_cost: 4000}}
    nodes: {station: {carrier: power}, town: {carrier: power}}
    loads: {homes: {node: town, demand: {period: {cold: [5, 9, 7], warm: [6, 4, 8]}}}}
    sources:
      grid: {node: station, cost: [60, 110, 80]}
      engine: {node: town, cost: 150, max_capacity: 4, invest: {capex: 90000}}
    storages:
      battery: {node: town, hours: 8, charge_efficiency: 0.9, invest: {capex: 130000}}
    lines:
      north: {from: station, to: town, capacity: 7, harden: {cost: 150000, effect: 0.6}}
      south: {from: station, to: town, capacity: 4, harden: {cost: 200000}}
    resilience:
      events: {storm: {rate: 1.5, start: 8, duration: 16, availability: {lines: 0.1}}}
      attack: {of: [lines, engine], budget: 1, rate: 0.5, start: 16, duration: 16}
      target_index: 0.9
""")


@cache
def town_optimum():
    return plain_resilience_optimum(TOWN)


def solve(folder, *flags):
    arguments = ["solve", str(write_case(TOWN, folder)), "-o", str(folder / "town.nc")]
    run = CliRunner().invoke(
        app, [*arguments, "--decompose", "always", "--gap", "1e-7", "--json", *flags]
    )
    return run, json.loads(run.stdout)


@pytest.fixture
def time_runs_out_once(monkeypatch):
    """At the first report of a plan and a bound, so that nothing is timed."""
    report, stopped = Control.report, []

    def report_and_stop(control, phase, lower_bound=-math.inf, objective=math.inf, round=None):
        report(control, phase, lower_bound, objective, round)
        if control.on_progress and objective - lower_bound < math.inf and not stopped:
            stopped.append(phase)
            object.__setattr__(control, "started", control.started - control.time_limit)

    monkeypatch.setattr(Control, "report", report_and_stop)


@pytest.mark.usefixtures("time_runs_out_once")
@pytest.mark.thorough
def test_a_stopped_run_has_true_bounds_and_resumes_only_the_same_case(tmp_path):
    run, stopped = solve(tmp_path, "--time-limit", "3600")
    assert (run.exit_code, stopped["status"]) == (4, "limit")
    assert stopped["lower_bound"] < town_optimum() <= stopped["objective"] * (1 + 1e-6)
    assert CliRunner().invoke(app, ["verify", str(tmp_path / "town.nc")]).exit_code == 0

    run, _ = solve(tmp_path, "--resume", "--set", "resilience.attack.budget=2")
    assert run.exit_code == 2
    assert "another case" in run.stderr

    run, finished = solve(tmp_path, "--resume")
    assert run.exit_code == 0
    assert "afresh" not in run.stderr
    assert finished["objective"] == pytest.approx(town_optimum(), rel=1e-6)
    assert not (tmp_path / "town.nc.checkpoint").exists()


def test_a_cluster_finds_the_same_optimum(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        result = energyplan.solve(load_case(TOWN), scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert float(result.objective) == pytest.approx(town_optimum(), rel=1e-6)
