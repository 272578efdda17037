"""The Makefile's batch, as far as can be told without solving it."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

import energyplan

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_each_run_has_its_own_file_and_varies_a_key_that_the_case_uses():
    printed = subprocess.check_output(
        ["make", "--dry-run", "--always-make", "sweeps"],
        cwd=ROOT,
        env=os.environ | {"MAKEFLAGS": ""},
        text=True,
    )
    runs = [shlex.split(line) for line in printed.splitlines() if "energyplan solve" in line]
    assert len({each[-1] for each in runs}) == 10

    settings = [each[each.index("--set") + 1] for each in (runs[0], runs[-1])]
    case = energyplan.load(ROOT / runs[0][2], settings)
    demand = case.loads.demand.sel(load="load_bus_02").sum(["scenario", "period", "step"])
    assert float(case.time.discount_rate) == 0.04
    assert float(demand[1] / demand[0]) == pytest.approx(1.03**5)
