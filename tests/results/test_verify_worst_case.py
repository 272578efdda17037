"""`verify` holds a robust result to the uncertainty set and to the rules of an emergency."""

import numpy as np
import pytest

from energyplan.results.verify.run import verify

EMERGENCY = "emergency dispatch: "
# A variable, the entry to change, and a rule that must then be broken.
CHANGED_VALUES = [
    ("scenario_weight", None, "each year counts its dearest scenario alone"),
    ("demand_factor", "town", "a deviation is the whole share or none"),
    ("demand_factor", "baths", "a deviation is the whole share or none"),
    ("availability_factor", "wind", "a deviation is the whole share or none"),
    ("outage_starts", None, "an outage begins or does not"),
    ("units_out", "second", "an outage lasts its duration"),
    ("operating_cost", "emergency", "operating_cost"),
    ("total_cost", "margin", "total_cost"),
    ("emergency_activity", "wind", EMERGENCY + "activity is the sum over the modes"),
    ("emergency_mode_activity", None, EMERGENCY + "each flow is coefficient × activity"),
    ("emergency_port_flow", None, EMERGENCY + "balance"),
    ("emergency_vented", "wind -> north", EMERGENCY + "venting"),
    ("emergency_vented", "engines <- gate", EMERGENCY + "venting"),
    ("emergency_vented", "engines -> heat", EMERGENCY + "balance"),
    ("emergency_charge", None, EMERGENCY + "storage equation"),
    ("emergency_discharge", None, EMERGENCY + "balance"),
    ("emergency_spill", None, EMERGENCY + "spill"),
    ("emergency_level", None, EMERGENCY + "storage equation"),
    ("emergency_start_level", None, EMERGENCY + "start_level is the mean over the calendar"),
    ("emergency_calendar_level", None, EMERGENCY + "the level runs through the calendar"),
    ("emergency_flow", "second", EMERGENCY + "net flow"),
    ("emergency_flow_forward", "second", EMERGENCY + "balance"),
    ("emergency_flow_backward", "second", EMERGENCY + "balance"),
    ("emergency_angle", "south", EMERGENCY + "DC power flow"),
    ("emergency_pressure", "gate", EMERGENCY + "Weymouth's equation, to 1%"),
    ("emergency_gas_flow_error", None, EMERGENCY + "gas_flow_error"),
    ("emergency_shed", "town", "operating_cost"),
    ("emergency_surplus", "south", EMERGENCY + "surplus"),
    ("emergency_served_critical", "town", "emergency_served_critical"),
    ("emergency_served_other", "town", "emergency_served_other"),
    ("emergency_unserved", "town", "emergency_unserved"),
    ("emergency_index_r", None, "emergency_index_r"),
    ("emergency_index_r1", None, "emergency_index_r1"),
]
# A part of the stored case, a stricter value for it, and the rule that the result then breaks.
STRICTER_CASES = [
    (
        "robust_fails",
        [False, False, True, False, False, False, False],
        "only the selected assets fail",
    ),
    ("robust_outage_steps", 2, "an outage lasts its duration"),
    ("robust_simultaneous", 0, "simultaneous outages"),
    ("robust_weight", 1, "operating_cost"),
    ("robust_load_share", 0.05, "a deviation is the whole share or none"),
    ("robust_load_steps", 0, "budget of deviations"),
    ("robust_group_simultaneous", 0, "simultaneous deviations"),
    ("loads_critical", 0.85, EMERGENCY + "shedding"),
]
PEAK = {"scenario": "cold", "step": 2}


def broken_rules(result, **values):
    changed = {name: result[name].copy(data=each) for name, each in values.items()}
    return {fault.rule for fault in verify(result.assign(changed)).faults}


def with_outages(result, *outages):
    """Each is an asset, the position of its component, and the step in which it is out."""
    starts, out = result.outage_starts * 0, result.units_out * 0
    for asset, position, step in outages:
        starts[np.flatnonzero(result.component_asset == asset)[position], ..., step - 1] = 1
        out.loc[{"asset": asset, "step": step}] += 1
    return {"outage_starts": starts.values, "units_out": out.values}


@pytest.mark.parametrize(("name", "entry", "rule"), CHANGED_VALUES)
@pytest.mark.parametrize("change", [0.5, np.nan])
def test_one_changed_value_is_caught(worst_case, name, entry, rule, change):
    variable = worst_case[name]
    index = [0] * variable.ndim
    if entry:
        index[0] = variable.get_index(variable.dims[0]).get_loc(entry)
    values = variable.values.astype(float)
    values[tuple(index)] += -change if name.endswith("error") else change
    assert rule in broken_rules(worst_case, **{name: values})


@pytest.mark.parametrize(("name", "value", "rule"), STRICTER_CASES)
def test_a_case_outside_the_set_is_caught(worst_case, name, value, rule):
    name = f"case_{name}"
    assert rule in broken_rules(worst_case, **{name: np.full_like(worst_case[name].values, value)})


@pytest.mark.parametrize(
    ("outages", "rule"),
    [
        ([("first", 0, 1), ("first", 0, 3)], "interval between outages"),
        ([("first", 0, 2), ("engines", 1, 2)], "simultaneous outages"),
        ([("engines", 1, 2)], EMERGENCY + "min_output and availability"),
        ([], EMERGENCY + "DC power flow"),
    ],
)
def test_other_outages_do_not_fit(worst_case, outages, rule):
    assert rule in broken_rules(worst_case, **with_outages(worst_case, *outages))


@pytest.mark.parametrize(("wrap", "broken"), [(True, True), (False, False)])
def test_an_interval_wraps_only_with_the_period(worst_case, wrap, broken):
    rules = broken_rules(
        worst_case,
        case_time_wrap=wrap,
        case_robust_outage_spacing=np.full(worst_case.sizes["asset"], 2),
        **with_outages(worst_case, ("first", 0, 1), ("first", 0, 3)),
    )
    assert ("interval between outages" in rules) == broken


def test_a_unit_that_is_not_in_service_cannot_fail(worst_case):
    both = with_outages(worst_case, ("engines", 0, 1), ("engines", 1, 3))
    one_unit = worst_case.capacity.where(worst_case.asset != "engines", 3).values
    rule = "no more units fail than exist"
    assert rule not in broken_rules(worst_case, **both)
    assert rule in broken_rules(worst_case, capacity=one_unit, **both)


def test_a_failed_line_carries_nothing(worst_case):
    flow = worst_case.emergency_flow_forward.copy()
    flow.loc[{"line": "first", **PEAK}] = 1
    assert EMERGENCY + "line capacity" in broken_rules(
        worst_case, emergency_flow_forward=flow.values
    )


def test_a_milder_scenario_cannot_stand_for_the_worst(worst_case):
    rules = broken_rules(worst_case, scenario_weight=1 - worst_case.scenario_weight.values)
    assert "each year counts its dearest scenario alone" in rules


def test_a_negative_margin_is_caught(worst_case):
    costs = worst_case.operating_cost.where(worst_case.part != "margin", -1)
    assert "the margin is not negative" in broken_rules(worst_case, operating_cost=costs.values)


def test_demand_follows_the_deviations_and_its_peak_does_not(worst_case):
    served = worst_case.sel(policy="served", scenario="cold").squeeze()
    assert float(served.policy_value) == pytest.approx(2 * (4 + 22 + 4))
    assert float(served.policy_per) == pytest.approx(20)
    assert not verify(worst_case).faults


def test_every_variable_that_only_a_robust_result_has_is_checked(worst_case, everything):
    changed = {name for name, *_ in CHANGED_VALUES}
    own = {name for name in worst_case if name not in everything and not name.startswith("case_")}
    assert own - changed == {"component_asset"}
    reassigned = worst_case.component_asset.values[::-1]
    assert "an outage lasts its duration" in broken_rules(worst_case, component_asset=reassigned)
