"""The largest critical share, its limits and its cost, on cases worked out by hand."""

import json

import pytest
from critical_cases import SITE, critical, town
from effort import thorough
from solving import load_case, solve_case

from energyplan.methods.no_plan import NoPlanError
from energyplan.methods.solve import solve_under
from energyplan.solver.control import Control
from energyplan.studies.critical import searches


def limits_of(found):
    return {(each["name"], each["state"]): each["when"] for each in found["limits"]}


def costs_of(found):
    return [point["objective"] for point in found["curve"]]


def test_share_limits_carriers_and_curve(tmp_path):
    status, found = critical(SITE, tmp_path)
    assert (status, found["status"], found["search"]) == (0, "optimal", "optimisation")
    assert (found["max_share"], found["upper_bound"]) == (0.4, pytest.approx(0.4))
    assert {key: when[0]["steps"] for key, when in limits_of(found).items()} == {
        ("power", "short"): [2, 3],
        ("grid", "unavailable"): [2, 3],
        ("diesel", "at capacity"): [2, 3],
        ("battery", "full"): [1],
        ("battery", "at its lowest level"): [3],
    }
    assert [each["max_share"] for each in found["carriers"].values()] == [0.4, 0.75]
    assert set(limits_of(found["carriers"]["heat"])) == {
        ("heat", "short"),
        ("boiler", "at capacity"),
    }
    assert [point["share"] for point in found["curve"]] == [0, 0.1, 0.2, 0.3, 0.4]
    assert costs_of(found) == pytest.approx([2040, 2052, 2064, 2076, 2288])


def test_own_shares_are_replaced_but_bind_the_other_carriers(tmp_path):
    status, found = critical(SITE, tmp_path, "--set", "loads.lights.critical=0.9", "--points", 0)
    heat = found["carriers"]["heat"]
    assert (status, found["max_share"], found["curve"]) == (0, 0.4, [])
    assert (heat["status"], heat["max_share"]) == ("infeasible", None)
    assert "lights" in heat["reasons"][0]


def test_a_load_without_a_shed_cost_comes_first(tmp_path):
    """The pump takes 2 of the 5 that the line brings."""
    case = town({"grid": {"node": "far"}})
    case["carriers"] = {"power": {}}
    case["nodes"] = {name: {"carrier": "power"} for name in ("power", "far")}
    case["lines"] = {"link": {"from": "power", "to": "far", "capacity": 5}}
    case["loads"]["town"]["shed_cost"] = 100
    case["loads"]["pump"] = {"node": "power", "demand": 2}
    _, found = critical(case, tmp_path, "--points", 0)
    assert found["max_share"] == 0.3 and "pump" in found["warnings"][0]
    assert set(limits_of(found)) == {("power", "short"), ("link", "at capacity")}
    status, found = critical(case, tmp_path, "--set", "loads.pump.demand=6")
    assert (status, found["status"], found["max_share"]) == (3, "infeasible", None)
    assert "1 MW short" in found["reasons"][0]


def test_investment_is_free_unless_a_plan_fixes_it(tmp_path):
    """In a calm, 2 + 8 × 0.5 at most. A MW built costs 90 and saves 75, so the plan has none."""
    wind = {
        "availability": {"scenario": {"calm": 0.5, "gale": 1}},
        "max_capacity": 8,
        "invest": {"capex": 90},
    }
    case = town({"old": {"capacity": 2}, "wind": wind}, scenarios={"calm": 0.5, "gale": 0.5})
    _, found = critical(case, tmp_path, "--points", 2)
    assert found["max_share"] == 0.6
    assert costs_of(found) == pytest.approx([800, 800 + 8 * 15])
    assert ("wind", "as large as it may be") in limits_of(found)
    assert [span["scenario"] for span in limits_of(found)["power", "short"]] == ["calm"]
    solve_case(case).to_netcdf(tmp_path / "plan.nc")
    _, found = critical(case, tmp_path, "--points", 1, "--plan", tmp_path / "plan.nc")
    assert (found["max_share"], found["plan_fixed"]) == (0.2, True)
    assert costs_of(found) == pytest.approx([800])


def test_whole_units_and_policies_count(tmp_path):
    """The engine cannot run below 12, and the cap allows 5 / 2 of coal."""
    engine = {"capacity": 20, "unit_size": 20, "commitment": {"min_load": 0.6}}
    cap = {"cap": {"measure": "emissions", "max": 5}}
    _, found = critical(
        town({"engine": engine, "coal": {"emissions": 2}}, policies=cap), tmp_path, "--points", 0
    )
    assert found["max_share"] == 0.25
    assert ("cap", "binding") in limits_of(found)


@pytest.mark.parametrize("years", [[2030], [2030, 2040]])
def test_what_is_unavailable_counts_only_where_its_output_is_wanted(tmp_path, years):
    """At night, power is short and heat is not."""
    by_day = {"capacity": 9, "availability": [0, 1]}
    sources = {"grid": {"capacity": 6}, "pv": by_day, "collector": by_day | {"node": "heat"}}
    case = town(sources, time={"years": years, "steps": 2})
    case["carriers"]["heat"] = {}
    _, found = critical(case, tmp_path, "--points", 0)
    assert found["max_share"] == 0.6
    assert {name for name, state in limits_of(found) if state == "unavailable"} == {"pv"}


def test_a_trial_is_checked_against_the_wide_gap_that_it_was_asked_for():
    result = solve_under(Control(gap=0.5), load_case(town({"grid": {}})))
    assert json.loads(result.solver)["gap"] == 0.5


def test_the_curve_obeys_priority_prices(tmp_path):
    """5 are served and 5 shed. The purchases of 50 count once with nothing critical, then twice."""
    case = town({"grid": {"capacity": 5, "cost": 10}}, priority_prices={"critical": 2, "other": 1})
    _, found = critical(case, tmp_path, "--points", 2)
    assert found["max_share"] == 0.5
    assert costs_of(found) == pytest.approx([550, 600], rel=1e-3)


@pytest.mark.parametrize(
    ("section", "cause"),
    [
        ({"robust": {"outages": {"of": "sources"}}}, "grid is out"),
        thorough(
            {"resilience": {"attack": {"of": "sources", "budget": 1, "rate": 1}}}, "attack on grid"
        ),
    ],
)
def test_bisection_brackets_what_is_left_without_the_grid(tmp_path, section, cause):
    case = town({"grid": {"capacity": 10}, "diesel": {"capacity": 6.6}}, **section)
    status, found = critical(case, tmp_path, "--gap", 0.25, "--points", 0)
    assert (status, found["search"]) == (0, "bisection")
    assert (found["max_share"], found["upper_bound"]) == (0.5, 0.75)
    assert cause in found["reasons"][0]


@pytest.mark.parametrize(
    ("edge", "undecided", "expected"),
    [
        (1, None, ("optimal", 1, 1)),
        (0.3, None, ("optimal", 307 / 1024, 308 / 1024)),
        (0, None, ("optimal", 0, 1 / 1024)),
        (-1, None, ("infeasible", None, None)),
        (0.3, 0.375, ("limit", 0.25, 0.5)),
        (0.3, 1, ("limit", None, 1)),
    ],
)
def test_bisection_moves_a_bound_only_on_proof(monkeypatch, edge, undecided, expected):
    def solve(control, case, earlier):
        if (share := case.loads.critical.item()) == undecided:
            raise NoPlanError("limit")
        if share > edge:
            raise NoPlanError("infeasible")

    monkeypatch.setattr(searches, "solve_under", solve)
    case = load_case(town({"grid": {}}))
    found = searches.ShareBisection(case, None, Control(gap=0.001)).largest(case.loads.can_shed)
    assert (found.status, found.lower, found.upper) == expected


def test_no_time_gives_no_share(tmp_path):
    status, found = critical(town({"grid": {}}), tmp_path, "--time-limit", 1e-6)
    assert (status, found["status"], found["max_share"]) == (4, "limit", None)


def test_a_case_without_loads_is_refused(tmp_path):
    status, found = critical(town({"grid": {}}, loads={}), tmp_path)
    assert status == 2 and "no loads" in found["errors"][0]
