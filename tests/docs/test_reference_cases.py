"""The regression, which `make regression` runs on all reference cases, covers them and can fail."""

import json

import pytest
import regression
from regression_answers import faults_against
from regression_cases import CASES, ROOT, OptimumBetween, Published

import energyplan
from energyplan.results.files import write_result

STORED = {
    "objective": 1000,
    "lower_bound": 990,
    "gas_flow": False,
    "plan_costs": {"investment": 100},
    "plan": {"built pv 1": 2},
}


def test_every_case_that_plans_is_in_the_regression_with_an_answer():
    folders = {folder.name for folder in (ROOT / "cases").iterdir() if folder.is_dir()}
    covered = {case.path.parent.name for case in CASES.values() if case.path.exists()}
    assert folders - covered == {"rts79"}  # simulated in tests/reliability
    assert {file.stem for file in regression.ANSWERS.iterdir()} == set(CASES)


def test_each_readme_gives_the_published_answer():
    published = [(c, k) for c in CASES.values() for k in c.checks if isinstance(k, Published)]
    assert len(published) == 3
    for case, known in published:
        assert f"**{known.objective}" in case.path.with_name("README.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"objective": 1008, "lower_bound": 999, "plan": {}, "plan_costs": {}}, None),
        ({"objective": 991, "lower_bound": 982}, None),
        ({"objective": 989, "lower_bound": 980}, "below the stored bound"),
        ({"objective": 1010, "lower_bound": 1001}, "above the stored cost"),
        ({"plan_costs": {"investment": 100.1}}, "the same plan has investment costs of 100.1"),
    ],
)
def test_any_plan_within_the_gap_passes_and_no_other(changes, fault):
    faults = list(faults_against(STORED, STORED | changes))
    assert [fault in each for each in faults] == ([True] if fault else [])


def test_a_wrong_answer_fails_and_is_never_stored(tmp_path, monkeypatch, capsys):
    result = energyplan.solve(energyplan.load(CASES["garver"].path))
    arguments = ["garver", "--solved", "--results", str(tmp_path)]
    monkeypatch.setattr(regression, "ANSWERS", tmp_path)
    stored = tmp_path / "garver.json"

    write_result(result, tmp_path / "garver.nc")
    assert regression.main(arguments) == 1  # nothing is stored yet
    assert regression.main([*arguments, "--refresh"]) == 0
    assert regression.main(arguments) == 0
    assert not list(OptimumBetween(109, 111)(result)) and list(OptimumBetween(111, 112)(result))

    write_result(result.assign(objective=109, built=result.built * 2), tmp_path / "garver.nc")
    capsys.readouterr()
    assert regression.main(arguments) == 1
    printed = capsys.readouterr().out
    for fault in ("published optimum is 110", "the published plan is", "below the stored bound"):
        assert fault in printed
    assert regression.main([*arguments, "--refresh"]) == 1
    assert json.loads(stored.read_text())["objective"] == 110
