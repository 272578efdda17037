"""Ctrl-C, SIGTERM and the time limit. Signals are raised at set points, so nothing is timed."""

import signal
from pathlib import Path

import pytest
from command_line import OPTIMUM, run, run_json

from energyplan.results.files import read_result
from energyplan.solver.control import Control


def signal_in(monkeypatch, phase, *numbers):
    report = Control.report

    def report_and_signal(control, reported, *bounds, **more):
        report(control, reported, *bounds, **more)
        for number in numbers if reported == phase else ():
            signal.raise_signal(number)

    monkeypatch.setattr(Control, "report", report_and_signal)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_before_there_is_a_plan_writes_nothing(village, monkeypatch, number):
    handler = signal.getsignal(number)
    signal_in(monkeypatch, "building", number)
    status, facts = run_json("solve", village)
    assert (status, facts["status"]) == (130, "interrupted")
    assert list(Path().iterdir()) == [Path(village.name)]
    assert signal.getsignal(number) == handler


def test_a_first_signal_keeps_the_plan(village, monkeypatch):
    signal_in(monkeypatch, "checking", signal.SIGTERM)
    status, facts = run_json("solve", village)
    assert (status, facts["objective"]) == (130, pytest.approx(OPTIMUM))
    assert run("verify", "village.nc").exit_code == 0


def test_a_second_signal_leaves_at_once(village, monkeypatch):
    signal_in(monkeypatch, "checking", signal.SIGINT, signal.SIGINT)
    assert run("solve", village).exit_code == 130
    assert not Path("village.nc").exists()


def test_a_time_limit_before_any_plan(village):
    status, facts = run_json("solve", village, "--time-limit", "1e-9")
    assert (status, facts["status"], facts["objective"]) == (4, "limit", None)
    assert not Path("village.nc").exists()


def test_a_plan_short_of_the_gap_is_written_and_called_so(village, solved_village, monkeypatch):
    result = read_result(solved_village).assign(gap=0.02)
    result = result.assign_attrs(status="limit", stopped_by="time_limit")
    monkeypatch.setattr("energyplan.methods.solve.solve_under", lambda *_: result)
    ran = run("solve", village)
    assert ran.exit_code == 4
    text = " ".join(ran.stdout.split())
    assert "Stopped at the time limit" in text
    assert "within 2% of the best possible, not the 0.1% asked for" in text
    assert read_result("village.nc").status == "limit"


@pytest.fixture
def hangup():
    """SIGHUP as it is without nohup, even if the tests run under that."""
    if not hasattr(signal, "SIGHUP"):
        pytest.skip("Windows has no SIGHUP")
    before = signal.signal(signal.SIGHUP, signal.default_int_handler)
    yield signal.SIGHUP
    signal.signal(signal.SIGHUP, before)


@pytest.mark.parametrize("names", ["HUP", "HUP HUP", "INT HUP", "HUP TERM"])
def test_a_hangup_keeps_the_plan(village, monkeypatch, hangup, names):
    signal_in(monkeypatch, "checking", *(signal.Signals[f"SIG{each}"] for each in names.split()))
    assert run("solve", village).exit_code == 130
    assert float(read_result("village.nc").objective) == pytest.approx(OPTIMUM)


def test_nohup_is_heeded(village, monkeypatch, hangup):
    signal.signal(hangup, signal.SIG_IGN)
    signal_in(monkeypatch, "building", hangup)
    assert run("solve", village).exit_code == 0
