"""Checks that a robust result's worst cases are in the uncertainty set, and applies them."""

import numpy as np

from energyplan.results.verify.audit import Audit, Cost
from energyplan.results.verify.costs import stated_margin
from energyplan.results.verify.emergency import check_emergency


def with_deviations(audit: Audit) -> Audit:
    """Returns the audit in which demand and availability are those of the worst cases."""
    groups = np.zeros((audit.flat("case_robust_group_simultaneous").size, *audit.shape))
    for dim, name in (("load", "demand_factor"), ("process", "availability_factor")):
        share, change = audit[f"case_robust_{dim}_share"], np.abs(audit[name] - 1)
        deviates = (change > share / 2) & (share > 0)
        audit.equal("a deviation is the whole share or none", dim, change, share * deviates)
        steps = deviates.sum(axis=4, keepdims=True)
        audit.at_most("budget of deviations", dim, steps, audit[f"case_robust_{dim}_steps"])
        group = audit.flat(f"case_robust_{dim}_group")
        np.add.at(groups, group[group >= 0], deviates[group >= 0])
    allowed = audit["case_robust_group_simultaneous"]
    audit.at_most("simultaneous deviations", "deviation", groups, allowed)

    given = audit["case_processes_availability"]
    return audit.derived(
        {
            "case_loads_demand": audit["case_loads_demand"] * audit["demand_factor"],
            "case_processes_availability": np.minimum(
                given * audit["availability_factor"], np.maximum(1, given)
            ),
        }
    )


def check_outages(audit: Audit) -> list[Cost]:
    """Returns the cost of the emergency dispatch, and the margin."""
    if not audit["case_robust_fails"].any():
        return [stated_margin(audit)]
    size = audit["case_assets_unit_size"]
    units = np.round(np.where(size > 0, audit["capacity"], 1) / np.where(size > 0, size, 1))
    _check_outages_are_in_the_set(audit, units)
    left = 1 - audit["units_out"] / np.maximum(units, 1)
    shed = check_emergency(audit, "emergency", left, left)["shed"]
    paid = audit.yearly(shed * audit["case_loads_shed_cost"]) * audit["case_robust_weight"]
    return [Cost("emergency", paid), stated_margin(audit)]


def _check_outages_are_in_the_set(audit: Audit, units: np.ndarray) -> None:
    starts, owners = audit["outage_starts"], audit.rows("asset", "component_asset")
    fails, duration, spacing = (
        audit[f"case_robust_{key}"][owners] for key in ("fails", "outage_steps", "outage_spacing")
    )
    audit.whole("an outage begins or does not", "component", starts)
    audit.within("only the selected assets fail", "component", starts, 0, fails * 1.0)
    audit.at_most("interval between outages", "component", audit.recent(starts, spacing), 1)
    failing = audit.summed(starts.max(axis=4, keepdims=True), "component_asset", "asset")
    audit.at_most("no more units fail than exist", "asset", failing, units)
    out = audit.summed(audit.recent(starts, duration), "component_asset", "asset")
    audit.equal("an outage lasts its duration", "asset", audit["units_out"], out)
    at_once = out.sum(axis=0, keepdims=True)
    audit.at_most("simultaneous outages", "", at_once, audit["case_robust_simultaneous"])
