"""Cases and results of earlier releases still open, and mean what they meant."""

import functools
import json
import lzma
from pathlib import Path

import pytest
from cli.command_line import run, run_json
from promised import leaves_of

import energyplan
from energyplan.case.starters import TEMPLATES

KEPT = Path(__file__).with_name("kept")
NAMES = sorted(file.stem for file in KEPT.glob("*.yaml"))


def printed_then(name):
    return json.loads((KEPT / f"{name}.json").read_bytes())


def test_every_method_is_kept():
    assert {printed_then(name)["method"] for name in NAMES} == set(TEMPLATES)


@pytest.mark.parametrize("name", NAMES)
def test_a_kept_result_serves_every_command(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file, then = Path("kept.nc"), printed_then(name)
    file.write_bytes(lzma.decompress((KEPT / f"{name}.nc.xz").read_bytes()))
    read_once = functools.cache(energyplan.read_result)
    for module in ("inspecting", "publishing", "differing"):
        monkeypatch.setattr(f"energyplan.cli.{module}.read_result", read_once)

    now, expected = dict(leaves_of(run_json("show", file)[1])), dict(leaves_of(then))
    assert {key: now.get(key, "missing") for key in expected} == pytest.approx(expected)
    assert then["name"] in run("show", file).stdout
    assert run_json("verify", file) == (0, {"status": "verified", "faults": []})
    assert run_json("diff", file, file)[0] == run_json("report", file)[0] == 0
    assert then["name"] in Path("kept.html").read_text("utf-8")
    assert run_json("export", file)[1]["tables"]["plan.csv"]

    case = energyplan.load(KEPT / f"{name}.yaml", ["solver.workers=1"])
    again = energyplan.solve(case, plan=read_once(file))
    rounding = 1e-6 * abs(then["objective"])
    assert again.lower_bound <= then["objective"] + rounding
    assert again.objective >= then["lower_bound"] - rounding
