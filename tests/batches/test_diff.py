"""The village of command_line.py, and the same with 3.5 MW in its first step, not 2.

PV then pays up to its limit of 3 MW, for 600,000. The grid supplies 0.5 and 2.5 MW, which is
657,000 as before. So the objective rises by 200,000 to 1,257,000, or 15.9% of the larger.
"""

import pytest
from cli.command_line import OPTIMUM, run, run_json
from swept_village import write_village

import energyplan
from energyplan.results.difference import difference
from energyplan.results.files import write_result


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("diff")
    case = write_village(folder)
    write_result(energyplan.solve(energyplan.load(case)), folder / "a.nc")
    (folder / "demand.csv").write_text("step,need\n1,3.5\n2,4\n")
    settings = ["name='[red]b'", "sources.grid.cost=5e1"]
    write_result(energyplan.solve(energyplan.load(case, settings)), folder / "b.nc")
    return folder / "a.nc", folder / "b.nc"


@pytest.fixture(scope="module")
def results(files):
    return [energyplan.read_result(file) for file in files]


@pytest.fixture
def village(results):
    return results[0]


def with_capacity(result, **capacities):
    changed = result.capacity.copy()
    for name, capacity in capacities.items():
        changed.loc[name] = capacity
    return result.assign(capacity=changed)


def test_what_changed_is_listed(files):
    status, facts = run_json("diff", *files)
    assert (status, facts["status"]) == (1, "changed")
    assert facts["objective"] == pytest.approx({"a": OPTIMUM, "b": 1_257_000})
    assert facts["costs"]["investment"] == pytest.approx({"a": 400_000, "b": 600_000})
    plan = [(each["variable"], each["name"], each["a"], each["b"]) for each in facts["plan"]]
    assert plan == [("capacity", "pv", 2, 3), ("built", "pv", 2, 3)]
    assert [(each["name"], each["b"]) for each in facts["operation"]] == [("pv", 4.5 * 4380)]
    assert facts["inputs"] == {"name": {"a": None, "b": "[red]b"}}


def test_the_summary_also_shows_an_edited_data_file(files):
    text = " ".join(run("diff", *files).stdout.split())
    assert "The objective rose by 200,000 EUR (19%). The plan moved." in text
    assert "name not given [red]b" in text and "capacity pv 2 3 +1 MW" in text
    assert "differ in loads.demand." in text and "built" not in text and "gaps" not in text


@pytest.mark.parametrize(
    ("tolerance", "moved"), [(0.15, (True, True)), (0.16, (False, True)), (0.34, (False, False))]
)
def test_the_tolerance_is_relative_and_the_order_does_not_matter(results, tolerance, moved):
    for pair in (results, results[::-1]):
        found = difference(*pair, tolerance)
        assert (found.objective_moved, found.plan_moved) == moved


def test_a_result_is_the_same_as_itself_in_any_order(files, village):
    assert run("diff", files[0], files[0], "--tolerance", 0).exit_code == 0
    assert not difference(village, village.isel(asset=[1, 0]), 0).moved


def test_small_and_unlimited_assets_count_but_noise_does_not(village):
    def moved(first, second):
        return difference(
            with_capacity(village, **first), with_capacity(village, **second), 0.01
        ).moved

    assert moved({"grid": 1e9, "pv": 0}, {"grid": 1e9, "pv": 0.001})
    assert moved({}, {"grid": 1e9})
    assert not moved({"pv": 0}, {"pv": 1e-9})


def test_a_missing_asset_has_no_capacity(village):
    without = village.drop_sel(asset="pv")
    assert difference(without, village, 0.01).moved
    assert not difference(
        without, with_capacity(village, pv=0).assign(built=0 * village.built), 0
    ).moved


def test_hardening_and_other_years_move_the_plan(village):
    assert difference(village, village.assign(hardened=village.hardened + 1), 0.5).moved
    assert difference(village, village.assign_coords(year=[2030]), 0.5).moved


def test_a_change_that_the_gaps_can_explain_is_called_so(village):
    dearer = village.assign(objective=village.objective.copy(data=OPTIMUM + 9))
    assert difference(village, dearer.assign(lower_bound=OPTIMUM - 1), 0).within_gaps
    assert not difference(village, dearer.assign(lower_bound=OPTIMUM + 1), 0).within_gaps


def test_bad_input_is_refused(files, village):
    for tolerance in ("-1", "nan", "much"):
        assert run("diff", *files, "--tolerance", tolerance).exit_code == 2
    assert run("diff", files[0], files[0].with_name("case.yaml")).exit_code == 2
    in_kw = village.assign(capacity=village.capacity.assign_attrs(units="kW"))
    with pytest.raises(energyplan.InputError, match="MW and EUR, the other in kW and EUR"):
        difference(village, in_kw, 0)
