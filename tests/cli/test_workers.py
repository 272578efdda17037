"""However many workers are asked for, and wherever temporary files go, a run starts."""

import os
import subprocess
import sys
import threading

import pytest
from command_line import OPTIMUM, run_json

from energyplan.solver.control import Control
from energyplan.studies.sweep import study


def test_workers_are_capped(village, monkeypatch):
    monkeypatch.setattr("energyplan.solver.control.available_cores", lambda: 6)
    assert [Control(workers=asked).workers for asked in (1, 6, 500)] == [1, 6, 6]
    status, facts = run_json("solve", village, "--workers", 100_000)
    assert (status, facts["objective"]) == (0, pytest.approx(OPTIMUM))
    monkeypatch.setattr(study, "solve_in_processes", lambda _, at_once, *__: at_once)
    with study.solver_on(500, None) as solver:
        assert solver({}, 1, threading.Event()) == 6


def test_a_sweep_starts_under_a_long_temporary_folder(village, tmp_path):
    (folder := tmp_path / ("x" * 100)).mkdir()
    words = [sys.executable, "-m", "energyplan", "sweep", village, "--vary", "discount_rate=0"]
    ran = subprocess.run(words, env=os.environ | {"TMPDIR": str(folder)}, capture_output=True)
    assert ran.returncode == 0, ran.stderr
