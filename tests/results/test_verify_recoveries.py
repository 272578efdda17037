"""`verify` holds every recovery to its event, to the normal schedule and to the limits."""

import numpy as np
import pytest
import xarray as xr

from energyplan.results.verify.run import verify

RECOVERY, DISPATCH = "recovery: ", "recovery dispatch: "
GALE, ATTACK = {"recovery": 1}, {"recovery": 2}
# A variable, the entries to raise by a half, and a rule that must then be broken.
CHANGED_VALUES = [
    ("recovery_activity", {"process": "well"}, DISPATCH + "activity is the sum over the modes"),
    ("recovery_activity", {"process": "engines"}, RECOVERY + "only the units online run"),
    ("recovery_mode_activity", {}, DISPATCH + "each flow is coefficient × activity"),
    ("recovery_port_flow", {"port": "panel -> isle"}, RECOVERY + "nothing flows at a dark node"),
    ("recovery_vented", {"port": "grid -> station"}, DISPATCH + "venting"),
    ("recovery_charge", {}, DISPATCH + "storage equation"),
    ("recovery_discharge", {}, DISPATCH + "balance"),
    ("recovery_spill", {}, DISPATCH + "spill"),
    ("recovery_level", {"moment": 4}, DISPATCH + "storage equation"),
    ("recovery_start_level", GALE, RECOVERY + "a storage starts from its normal level"),
    ("recovery_flow", {"line": "main"}, DISPATCH + "net flow"),
    ("recovery_flow_forward", {"line": "main"}, DISPATCH + "line capacity"),
    ("recovery_flow_backward", {"line": "cable"}, DISPATCH + "reverse capacity"),
    ("recovery_angle", {"node": "farm", "moment": 0}, DISPATCH + "DC power flow"),
    ("recovery_pressure", {"node": "gate"}, DISPATCH + "Weymouth's equation, to 1%"),
    ("recovery_shed", {"load": "shops"}, RECOVERY + "cost"),
    ("recovery_shed", {"load": "roofs"}, RECOVERY + "a dark node sheds all load"),
    ("recovery_surplus", {"node": "centre"}, DISPATCH + "surplus"),
    ("attacked", {"asset": "spur", **ATTACK}, RECOVERY + "an asset is attacked or is not"),
    ("switched", {"line": "tie", **ATTACK}, RECOVERY + "a line is switched or is not"),
    ("dark", {"node": "farm"}, RECOVERY + "a node is dark or is not"),
    ("restored", {"zone": "country"}, RECOVERY + "restored share"),
    ("recovery_index", ATTACK, RECOVERY + "index"),
    ("recovery_cost", ATTACK, RECOVERY + "cost"),
    ("mean_index", {}, "mean_index"),
    ("operating_cost", {"part": "recovery"}, "operating_cost"),
]
# A variable, its entries, the value to put there, and a rule that must then be broken.
OTHER_VALUES = [
    ("attacked", {"asset": "spur", **ATTACK}, 1, RECOVERY + "the attack's budget"),
    ("attacked", {"asset": "spur", **GALE}, 1, RECOVERY + "only the attack's targets are attacked"),
    ("switched", {"line": "main"}, 1, RECOVERY + "switching needs a switch_cost"),
    ("switched", GALE, 0, DISPATCH + "line capacity"),
    ("switched", GALE, 0, RECOVERY + "a live node is joined to a former"),
    ("dark", ATTACK, 0, RECOVERY + "a live node is joined to a former"),
    ("dark", {"node": "heat"}, 1, RECOVERY + "only the islands' carrier goes dark"),
    ("dark", {"node": "farm"}, 1, RECOVERY + "nothing flows at a dark node"),
    ("hardened", {}, 0, DISPATCH + "line capacity"),
    ("online", {"step": 3}, 0, RECOVERY + "only the units online run"),
    (
        "level",
        {"step": 2, "period": "warm"},
        1,
        RECOVERY + "a storage starts from its normal level",
    ),
    ("operating_cost", {"part": "margin"}, -1, "the margin is not negative"),
    ("recovery_index", GALE, np.nan, RECOVERY + "index"),
    ("case_resilience_factor", {"asset": "battery"}, 0.4, DISPATCH + "discharge power"),
    ("case_resilience_factor", {"asset": "engines"}, 0.9, RECOVERY + "only the units online run"),
    ("case_resilience_factor", {"asset": "well"}, 0, DISPATCH + "min_output and availability"),
    ("case_resilience_attackable", {}, False, RECOVERY + "only the attack's targets are attacked"),
    ("case_assets_attack_cost", {}, 1.5, RECOVERY + "the attack's budget"),
    ("case_resilience_redispatch_down", {}, True, RECOVERY + "redispatch: down"),
    ("case_resilience_former_capacity", {}, 31, RECOVERY + "a live node is joined to a former"),
    ("case_resilience_formers", {}, False, RECOVERY + "a live node is joined to a former"),
    ("case_loads_critical", {"load": "huts"}, 0.1, DISPATCH + "shedding"),
    ("case_resilience_black_start_cost", {}, 201, RECOVERY + "cost"),
    ("case_lines_switch_cost", {}, 31, RECOVERY + "cost"),
    ("case_resilience_zone_cost", {}, 600, RECOVERY + "cost"),
    ("case_resilience_rate", {"event": "attack"}, 2, "operating_cost"),
]
# Each limit just short of what the fixture reaches, and just beyond it.
LIMITS = [
    ("min_index", 0.586, 0.587, RECOVERY + "min_index"),
    ("target_index", 0.740, 0.741, "target_index"),
    ("max_shed", 20, 19.9, RECOVERY + "max_shed"),
    ("max_imbalance", 0.417, 0.416, RECOVERY + "max_imbalance in zone town"),
]


def faults_with(result, name, where, change):
    array = result[name].astype(float) if result[name].dtype.kind in "iu" else result[name].copy()
    array.loc[where] = change(array.loc[where]) if callable(change) else change
    return {fault.rule: fault for fault in verify(result.assign({name: array})).faults}


def test_the_result_is_that_of_the_hand_calculation_and_passes(recoveries):
    costs = recoveries.recovery_cost.isel(year=0).transpose("scenario", "recovery").values
    assert costs == pytest.approx(np.array([[5530, 5530, 1400], [13530, 13530, 1400]]))
    assert verify(recoveries).faults == []


@pytest.mark.parametrize(("name", "where", "rule"), CHANGED_VALUES)
def test_a_changed_value_is_found(recoveries, name, where, rule):
    assert rule in faults_with(recoveries, name, where, lambda values: values + 0.5)


@pytest.mark.parametrize(("name", "where", "value", "rule"), OTHER_VALUES)
def test_another_choice_or_a_stricter_case_is_found(recoveries, name, where, value, rule):
    assert rule in faults_with(recoveries, name, where, value)


@pytest.mark.parametrize(("key", "met", "missed", "rule"), LIMITS)
def test_a_limit_is_held_to_what_was_reached(recoveries, key, met, missed, rule):
    assert not faults_with(recoveries, f"case_resilience_{key}", {}, met)
    assert list(faults_with(recoveries, f"case_resilience_{key}", {}, missed)) == [rule]


def test_a_fault_names_its_worst_place_once_for_all_recoveries(recoveries):
    extra = xr.DataArray([1, 0, 0, 2, 0], dims="moment")
    where = {"node": "centre", "scenario": "busy"}
    faults = faults_with(recoveries, "recovery_surplus", where, lambda values: values + extra)
    assert str(faults[DISPATCH + "surplus"]) == (
        "recovery dispatch: surplus: off by 2 at event gale, period warm, node centre,"
        " scenario busy, step 1, and in 1 more places"
    )


def test_a_missing_recovery_is_found(recoveries):
    (fault,) = verify(recoveries.isel(recovery=[0, 1], moment=slice(4))).faults
    assert "incomplete" in fault.rule
