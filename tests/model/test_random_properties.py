"""What must hold for every case, tried on seeded random ones. Each solve also runs `verify`."""

import copy
import csv
import io
import random

import pytest
from effort import some, thorough
from equivalent_cases import in_smaller_unit, shuffled, with_a_period_halved, with_unused_assets
from plain_model import plain_optimum
from random_cases import FEATURES, LINEAR, random_case, with_unit_rules
from solving import optimum, solve_case

NUDGE = 1e-3


def agrees(found, expected):
    return found == (expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-6))


@pytest.mark.parametrize("feature", some(FEATURES, quick=FEATURES[::6]))
def test_the_plain_model_finds_the_same_optimum(feature):
    case = random_case(FEATURES.index(feature), share=0.35, steps=3, **{feature: True})
    assert agrees(optimum(case), plain_optimum(case))


@pytest.mark.parametrize("seed", some(range(12), quick=[1]))
def test_the_plain_model_agrees_on_start_ramps_and_initial_states(seed):
    switches = {"commitment": True, "no_wrap": seed % 4 > 0, "ramps": seed % 2 == 1}
    case = with_unit_rules(random_case(seed, share=0.3, steps=4, **switches), seed)
    assert agrees(optimum(case), plain_optimum(case))


@pytest.mark.thorough
def test_a_fixed_plan_costs_what_it_does_in_the_plain_model():
    case = random_case(0, steps=2, years=True, retirement=True, hard_limits=False)
    plan = solve_case(case, "discount_rate=0.6", "emission_price=80")
    fixed = {
        (decision, *at): amount
        for decision in ("built", "retired", "energy_built", "energy_retired")
        for at, amount in plan[decision].to_series().items()
    }
    expected = plain_optimum(case, fixed)
    assert expected > plain_optimum(case) + 1
    assert agrees(optimum(case, plan=plan), expected)


@pytest.mark.parametrize(
    "rewrite",
    [
        thorough(shuffled),
        thorough(with_unused_assets),
        thorough(with_a_period_halved),
        lambda case: in_smaller_unit(case, 1000),
    ],
    ids=["shuffled", "unused assets", "halved period", "kW"],
)
@pytest.mark.parametrize("seed", [101, thorough(102)])
def test_an_equivalent_case_has_the_same_optimum(rewrite, seed):
    on = dict.fromkeys(["years", "scenarios", "storage", "lines", "policies", "reserves"], True)
    case = random_case(seed, share=0.4, steps=2, seasons=False, hard_limits=False, **on)
    assert optimum(rewrite(case)) == pytest.approx(plain_optimum(case), rel=1e-6)


@pytest.mark.thorough
def test_the_order_of_rows_and_columns_in_data_does_not_count():
    case = random_case(7, steps=3, scenarios=True, hard_limits=False, **LINEAR)
    dice, rows, demand = random.Random(0), [], {}
    for scenario in case["scenarios"]:
        for period in case["time"]["periods"]:
            steps = [dice.randint(1, 12) for _ in range(3)]
            demand.setdefault(scenario, {"period": {}})["period"][period] = steps
            labels = {"period": period, "scenario": scenario}
            rows += [{"use": use, "step": step} | labels for step, use in enumerate(steps, 1)]
    dice.shuffle(rows)
    writer = csv.DictWriter(text := io.StringIO(), list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    found = optimum(
        case | {"data": ["use.csv"]},
        "loads.use_bus0.demand=use",
        files={"use.csv": text.getvalue()},
    )
    case["loads"]["use_bus0"]["demand"] = {"scenario": demand}
    assert found == pytest.approx(plain_optimum(case), rel=1e-6)


@pytest.mark.parametrize("seed", some(range(3), quick=[0]))
def test_prices_match_finite_differences(seed):
    """The cost is convex, so a price lies between the slopes on its two sides."""
    on = dict.fromkeys(["years", "scenarios", "step_length", "lines", "storage"], True)
    case = random_case(seed, steps=2, risk=False, policies=False, hard_limits=False, **on, **LINEAR)
    case["policies"] = {"cap": {"measure": "emissions", "max": 5}}
    time, result = case["time"], solve_case(case)
    year, rate = time["years"][1], case["discount_rate"]
    after = [*time["years"], time.get("end_year", time["years"][-1]) + 1][2]
    scenario, period = "dry", list(time["periods"])[-1]
    weight = case["scenarios"][scenario] * sum(
        (1 + rate) ** (time["years"][0] - each) for each in range(year, after)
    )

    def only_then(value, otherwise):
        by_scenario = {"scenario": {scenario: value, "default": otherwise}}
        return {"year": dict.fromkeys(time["years"], otherwise) | {year: by_scenario}}

    def with_more_demand(amount):
        nudged, demand = copy.deepcopy(case), {"period": {period: [0, amount], "default": 0}}
        nudged["loads"]["more"] = {"node": "bus1", "demand": only_then(demand, 0), "critical": 1}
        return nudged

    def with_lower_cap(amount):
        return case | {
            "policies": {"cap": {"measure": "emissions", "max": only_then(5 - amount, 5)}}
        }

    at = {"year": year, "scenario": scenario}
    hours = time["periods"][period] * time["step_hours"]
    nodal = result.price.sel(node="bus1", period=period, step=2, **at).item() * hours
    carbon = result.policy_price.sel(policy="cap", **at).item()
    assert nodal > 0 and carbon > 0
    base = plain_optimum(case)
    for nudged, price in ((with_more_demand, nodal), (with_lower_cap, carbon)):
        below, above = ((plain_optimum(nudged(by)) - base) / by for by in (-NUDGE, NUDGE))
        assert below - 0.01 <= price * weight <= above + 0.01
