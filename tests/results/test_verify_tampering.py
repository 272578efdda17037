"""`verify` names the rule that a changed value breaks."""

import numpy as np
import pytest

from energyplan.results.layout import VARIABLES
from energyplan.results.verify.run import verify

# A variable, the entry to change, and a rule that must then be broken.
CHANGED_VALUES = [
    ("objective", None, "objective"),
    ("lower_bound", None, "gap"),
    ("gap", None, "gap"),
    ("total_cost", "supply", "total_cost"),
    ("plan_cost", "investment", "plan_cost"),
    ("operating_cost", "supply", "operating_cost"),
    ("capacity", "wind", "capacity in service"),
    ("built", "engines", "max_build and first_year"),
    ("retired", "engines", "retirement is allowed"),
    ("energy_capacity", "cavern", "capacity in service"),
    ("energy_built", "cavern", "capacity in service"),
    ("energy_retired", "cavern", "retirement is allowed"),
    ("hardening", "relic", "hardening is yes or no"),
    ("hardened", "relic", "hardening lasts its lifetime"),
    ("activity", "wind", "activity is the sum over the modes"),
    ("mode_activity", None, "each flow is coefficient × activity"),
    ("port_flow", None, "balance"),
    ("online", "engines", "whole units are committed"),
    ("starts", "engines", "starts less stops is the change online"),
    ("stops", "wind", "only committed units are counted"),
    ("emissions", "well", "emissions"),
    ("charge", "cavern", "storage equation"),
    ("discharge", "cavern", "balance"),
    ("spill", "cavern", "spill"),
    ("level", "cavern", "storage equation"),
    ("start_level", "cavern", "start_level is the mean over the calendar"),
    ("calendar_level", "cavern", "the level runs through the calendar"),
    ("flow", "first", "net flow"),
    ("flow_forward", "first", "balance"),
    ("flow_backward", "first", "balance"),
    ("angle", "south", "DC power flow"),
    ("pressure", "gate", "Weymouth's equation, to 1%"),
    ("gas_flow_error", None, "gas_flow_error"),
    ("shed", "town", "balance"),
    ("served_critical", "town", "served_critical"),
    ("served_other", "town", "served_other"),
    ("unserved", "town", "unserved"),
    ("index_r", None, "index_r"),
    ("index_r1", None, "index_r1"),
    ("surplus", "gate", "surplus"),
    ("reserve_shortfall", "spin", "operating_cost"),
    ("policy_value", "cap", "policy_value"),
    ("policy_per", "cap", "policy_per"),
    ("policy_slack", "cap", "policy_slack"),
]
# A part of the stored case, a stricter value for it, and the rule that the plan then breaks.
STRICTER_CASES = [
    ("assets_max_capacity", 1, "min_capacity and max_capacity"),
    ("assets_min_build", 999, "min_build"),
    ("assets_unit_size", 0.7, "whole units"),
    ("processes_availability", 0.05, "min_output and availability"),
    ("processes_min_load", 1, "load of the units online"),
    ("processes_min_up", 4, "min_up"),
    ("processes_min_down", 4, "min_down"),
    ("processes_ramp_up", 0, "ramp_up"),
    ("processes_ramp_down", 0, "ramp_down"),
    ("storages_charge_ratio", 0, "charge power"),
    ("storages_max_cycles", 0, "max_cycles"),
    ("storages_min_level", 0.1, "min_level"),
    ("storages_max_level", 0.9, "max_level"),
    ("storages_has_initial_level", True, "initial_level"),
    ("lines_open", True, "line capacity"),
    ("nodes_max_pressure", 20, "pressure bounds"),
    ("policies_upper", 0, "policy max"),
    ("reserves_requirement", 99, "reserve requirement"),
    ("time_discount_rate", 0.1, "discounting"),
]


def broken_rules(result, name, values):
    changed = result.assign({name: result[name].copy(data=values)})
    return {fault.rule for fault in verify(changed).faults}


@pytest.mark.parametrize(("name", "entry", "rule"), CHANGED_VALUES)
@pytest.mark.parametrize("change", [0.5, np.nan])
def test_one_changed_value_is_caught(everything, name, entry, rule, change):
    variable = everything[name]
    index = [0] * variable.ndim
    if entry:
        index[0] = variable.get_index(variable.dims[0]).get_loc(entry)
    values = variable.values.copy()
    values[tuple(index)] += -change if name in ("lower_bound", "gas_flow_error") else change
    assert rule in broken_rules(everything, name, values)


@pytest.mark.parametrize(("name", "value", "rule"), STRICTER_CASES)
def test_a_plan_that_breaks_its_case_is_caught(everything, name, value, rule):
    name = f"case_{name}"
    assert rule in broken_rules(everything, name, np.full_like(everything[name].values, value))


def test_all_is_checked_but_prices_and_history(everything):
    unchecked = (set(VARIABLES) & set(everything)) - {name for name, *_ in CHANGED_VALUES}
    assert all(name.endswith("price") or name.startswith("history") for name in unchecked)


def test_a_missing_variable_is_a_fault(everything):
    (fault,) = verify(everything.drop_vars("level")).faults
    assert "incomplete" in fault.rule
