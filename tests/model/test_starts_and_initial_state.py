"""Start and stop ramps, and the state before the first step, against schedules worked out on paper.

Each asset stands alone, since surplus is free. At a cost of -1 it runs all it can, and at 1 as
little as it can. Units are of 10 MW.
"""

import pytest
from solving import load_case, optimum, solve_case

from energyplan import InputError, NoPlanError
from energyplan.results.verify.run import verify

OFF, ON = {"initial_online": 0}, {"initial_online": 1}
HIGH = ON | {"initial_load": 0.9, "stop_ramp": 0.4, "min_load": 0.2}
# Each is the asset's keys, its commitment, and its activity.
UNITS = {
    "climbs": ({"cost": -1, "ramp_up": 0.3}, OFF | {"start_ramp": 0.2}, [2, 5, 8, 10]),
    "goes on": ({"cost": -1, "ramp_up": 0.3}, ON | {"initial_load": 0.1}, [4, 7, 10, 10]),
    "load unknown": ({"cost": -1, "ramp_up": 0.3}, ON, [10, 10, 10, 10]),
    "descends": ({"cost": 1, "ramp_down": 0.3}, HIGH, [6, 3, 0, 0]),
    "too high to stop": ({"cost": 1}, HIGH, [2, 0, 0, 0]),
    "owes up": ({"cost": 1}, ON | {"min_load": 0.5, "min_up": 3, "initial_hours": 1}, [5, 5, 0, 0]),
    "owes a step": (
        {"cost": 1},
        ON | {"min_load": 0.5, "min_up": 1, "initial_hours": 0.5},
        [5, 0, 0, 0],
    ),
    "owes down": (
        {"cost": -1, "capacity": 20},
        ON | {"min_down": 3.5, "initial_hours": 1},
        [10, 10, 10, 20],
    ),
    "dear start": ({"cost": -1}, OFF | {"start_cost": 41}, [0, 0, 0, 0]),
    "held after a first start": (
        {"cost": [-9, 1, 1, 1]},
        OFF | {"min_load": 0.5, "min_up": 3},
        [10, 5, 5, 0],
    ),
    "one of two starts": (
        {"cost": -1, "capacity": 20, "availability": 0.5},
        ON | {"start_ramp": 0.1},
        [6, 10, 10, 10],
    ),
    # A second unit would pay if the two gave 15 MW, but one starts and the other is about to stop.
    "both ramps": (
        {"cost": [-5, 9, 9, 9], "capacity": 20},
        ON | {"min_load": 0.5, "start_ramp": 0.5, "stop_ramp": 0.5, "min_up": 2},
        [5, 0, 0, 0],
    ),
}


def case_of(units, **time):
    plant = {"node": "power", "capacity": 10, "unit_size": 10}
    return {
        "time": {"steps": 4, "wrap": False} | time,
        "carriers": {"power": {"surplus_cost": 0}},
        "sources": {
            name: plant | each[0] | {"commitment": each[1]} for name, each in units.items()
        },
    }


def activity(result, name):
    return result.activity.sel(process=name).values.ravel()


@pytest.fixture(scope="module")
def solved():
    return solve_case(case_of(UNITS))


@pytest.mark.parametrize("name", UNITS)
def test_each_schedule(solved, name):
    assert activity(solved, name) == pytest.approx(UNITS[name][2], abs=1e-6)


def test_running_sums_count_the_first_step(monkeypatch):
    monkeypatch.setattr("energyplan.model.constraints.commitment._LONGEST_LISTED", 0)
    result = solve_case(case_of(UNITS))
    for name, (_, _, expected) in UNITS.items():
        assert activity(result, name) == pytest.approx(expected, abs=1e-6), name


def test_with_wrap_the_last_step_comes_before_a_stop_in_the_first():
    unit = {"cost": [99, -1, -1, -1]}, {"min_load": 0.2, "start_ramp": 0.3, "stop_ramp": 0.4}
    result = solve_case(case_of({"unit": unit}, wrap=True))
    assert activity(result, "unit") == pytest.approx([0, 3, 10, 4])


def test_each_period_begins_from_the_state_while_the_asset_serves():
    """Three stops a year at 7, in 2030 alone."""
    unit = {"cost": 9, "last_year": 2030}, ON | {"min_load": 1, "stop_cost": 7}
    case = case_of({"unit": unit}, years=[2030, 2031], periods={"cold": 1, "warm": 2})
    assert optimum(case) == pytest.approx(21)


def test_a_deviation_lowers_the_units_that_run_beside_a_start():
    """At worst the first unit gives 5 MW and the one that starts 1, so 6 of the 12 are shed."""
    case = case_of({"unit": ({"capacity": 20}, ON | {"start_ramp": 0.1})}, steps=1)
    case["loads"] = {"town": {"node": "power", "demand": 12, "shed_cost": 10}}
    case["robust"] = {"deviations": {"of": "unit", "share": 0.5}}
    assert optimum(case) == pytest.approx(60)


@pytest.mark.parametrize(
    ("field", "name", "value", "rule"),
    [
        ("start_ramp", "one of two starts", 0.05, "start_ramp"),
        ("stop_ramp", "descends", 0.25, "stop_ramp"),
        ("initial_load", "goes on", 0, "ramp_up"),
        ("initial_load", "descends", 1, "ramp_down"),
        ("initial_hours", "owes up", 0, "min_up"),
        ("initial_hours", "owes down", 0, "min_down"),
        ("initial_online", "dear start", 1, "starts less stops is the change online"),
    ],
)
def test_verify_finds_a_schedule_that_breaks_a_stricter_case(solved, field, name, value, rule):
    result = solved.copy(deep=True)
    result[f"case_processes_{field}"].loc[name] = value
    assert rule in [fault.rule for fault in verify(result).faults]


def test_a_result_without_the_fields_is_verified():
    result = solve_case(case_of({"unit": ({"cost": [1, -1, -1, 1], "ramp_up": 0.1}, {})}))
    words = ("initial_", "start_ramp", "stop_ramp")
    newer = [
        name
        for name in result
        if name.startswith("case_processes") and any(word in name for word in words)
    ]
    assert len(newer) == 7
    assert verify(result.drop_vars(newer)).faults == []


@pytest.mark.parametrize(
    ("keys", "rules", "time", "message"),
    [
        ({}, ON, {"wrap": True}, "needs time.wrap: false"),
        (
            {},
            ON,
            {"steps": None, "start": "2026-01-01", "cluster": {"periods": 2}},
            "with time.cluster",
        ),
        ({}, {"initial_hours": 2}, {}, "initial_hours.*needs initial_online"),
        ({}, OFF | {"initial_load": 0.5}, {}, "needs an initial_online above 0"),
        ({}, {"initial_online": 2}, {}, "sure to be in service, which is 1"),
        ({"retire": {"cost": 1}}, ON, {}, "sure to be in service, which is 0"),
    ],
)
def test_a_state_that_cannot_be_obeyed_is_refused(keys, rules, time, message):
    with pytest.raises(InputError, match=message):
        load_case(case_of({"unit": (keys, rules)}, **time))


def test_a_ramp_below_the_least_load_is_warned_about():
    case = load_case(case_of({"unit": ({}, {"min_load": 0.5, "start_ramp": 0.4})}))
    assert "no unit can start" in case.warnings[0]


def test_a_unit_that_cannot_serve_its_time_is_named():
    unit = {"availability": [1, 0, 1, 1]}, UNITS["owes up"][1]
    with pytest.raises(NoPlanError, match=r"unit cannot stay online .* min_up in step 2"):
        solve_case(case_of({"unit": unit}))
