"""Checks the dispatch of one recovery, with its attack, its switching and its dark nodes."""

import numpy as np
import xarray as xr

from energyplan.results.verify.audit import Audit, times
from energyplan.results.verify.emergency import check_emergency


def during(result: xr.Dataset, recovery: int, period: int, steps: np.ndarray) -> Audit:
    """Returns a new audit, of the result cut to one period with the steps of this recovery."""
    moments = np.flatnonzero(result.variables["case_resilience_recovery_of"].values == recovery)
    picks = {"recovery": recovery, "moment": moments, "period": [period], "step": steps}
    cut = {}
    for name, variable in result.variables.items():
        if picks.keys() & set(variable.dims):
            own = variable.isel(picks, missing_dims="ignore")
            dims = ["step" if dim == "moment" else dim for dim in own.dims]
            cut[name] = xr.Variable(dims, own.values)
    if "calendar_level" in result.variables:  # no level of a recovery runs through the calendar
        cut["recovery_calendar_level"] = result.variables["calendar_level"]
    return Audit(result, context="recovery: ", replaced=cut)


def check_recovery(
    audit: Audit, event: int, start_level: np.ndarray, pipe_scale: np.ndarray
) -> None:
    """Checks one recovery.

    `audit` is that of `during`. By asset, `pipe_scale` is what gas errors are a share of.
    """
    factor = _factor(audit, event)
    switched = audit["switched"]
    audit.whole("a line is switched or is not", "line", switched)
    audit.within(
        "switching needs a switch_cost", "line", switched, 0, audit["case_lines_can_switch"] * 1.0
    )
    is_open = audit["case_lines_open"] ^ (switched > 0.5)
    audit.equal(
        "a storage starts from its normal level",
        "storage",
        audit["recovery_start_level"],
        start_level,
    )
    _check_against_the_schedule(audit, factor)

    demand, shed = audit["case_loads_demand"], audit["recovery_shed"]
    cut_off = check_islands(audit, factor, is_open)[audit.rows("node", "case_loads_node")]
    withheld = np.minimum(demand, 0) * cut_off  # what such a load would have fed in
    storages = audit["case_storages_cycle"].shape
    changes = {
        "case_lines_open": is_open,
        "case_loads_demand": demand - withheld,
        "recovery_shed": shed - withheld,
        "case_storages_cycle": np.full(storages, "none"),
        "case_storages_has_initial_level": np.zeros(storages, bool),
    }
    check_emergency(audit.derived(changes), "recovery", factor, factor > 0, pipe_scale)


def _factor(audit: Audit, event: int) -> np.ndarray:
    attacked, is_attack = audit["attacked"], audit.flat("case_resilience_is_attack")[event]
    audit.whole("an asset is attacked or is not", "asset", attacked)
    allowed = audit["case_resilience_attackable"] * float(is_attack)
    audit.within("only the attack's targets are attacked", "asset", attacked, 0, allowed)
    spent = (np.round(attacked) * audit["case_assets_attack_cost"]).sum(axis=0, keepdims=True)
    audit.at_most("the attack's budget", "", spent, audit["case_resilience_budget"])
    given = audit.flat("case_resilience_factor")[event].reshape(-1, 1, 1, 1, 1)
    left = np.where(attacked > 0.5, 0, given)
    return left + (1 - left) * audit["case_assets_harden_effect"] * np.round(audit["hardened"])


def _check_against_the_schedule(audit: Audit, factor: np.ndarray) -> None:
    rows, activity = audit.rows("asset", "process"), audit["recovery_activity"]
    slow = audit["case_processes_committed"] & ~audit["case_processes_fast_start"]
    online = audit["online"] * audit["case_assets_unit_size"][rows]
    most = times(factor[rows] * audit["case_processes_availability"], online)
    audit.at_most("only the units online run", "process", activity, most, slow)
    down = audit["case_resilience_redispatch_down"]
    audit.at_most("redispatch: down", "process", activity, audit["activity"], down)


def check_islands(audit: Audit, factor: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    """Returns which nodes are dark."""
    carrier = audit.flat("case_resilience_island_carrier").item()
    needs_former = audit["case_nodes_carrier"] == carrier
    audit.whole("a node is dark or is not", "node", audit["dark"])
    audit.within("only the islands' carrier goes dark", "node", audit["dark"], 0, needs_former * 1)
    dark = audit["dark"] > 0.5
    if not carrier:
        return dark
    joined = _joined_to_a_former(audit, times(factor, audit["capacity"]), is_open)
    audit.at_most("a live node is joined to a former", "node", ~dark * 1, joined * 1, needs_former)

    def at_dark(nodes: str) -> np.ndarray:
        return dark[audit.rows("node", f"case_{nodes}")]

    shed, demand = audit["recovery_shed"], audit["case_loads_demand"]
    audit.equal("a dark node sheds all load", "load", shed, demand, at_dark("loads_node"))
    flows = {
        "port": (
            audit["recovery_port_flow"] - audit["recovery_vented"],
            at_dark("processes_port_node"),
        ),
        "storage": (
            audit["recovery_charge"] + audit["recovery_discharge"],
            at_dark("storages_node"),
        ),
        "line": (
            audit["recovery_flow_forward"] + audit["recovery_flow_backward"],
            at_dark("lines_from_node") | at_dark("lines_to_node"),
        ),
    }
    for dim, (flow, where) in flows.items():
        audit.equal("nothing flows at a dark node", dim, flow, 0, where)
    return dark


def _joined_to_a_former(audit: Audit, capacity: np.ndarray, is_open: np.ndarray) -> np.ndarray:
    least = audit["case_resilience_former_capacity"] * (1 - 1e-6) - audit.floor
    forming = audit["case_resilience_formers"] & (capacity > 0) & (capacity >= least)
    outputs = forming[audit.rows("asset", "case_processes_port_process")]
    outputs &= audit["case_processes_port_sign"] > 0
    formers = audit.summed(outputs, "case_processes_port_node", "node")
    formers += audit.summed(forming[audit.rows("asset", "storage")], "case_storages_node", "node")

    in_service = (capacity[audit.rows("asset", "line")] > 0) & ~is_open
    tail, head = (audit.rows("node", f"case_lines_{end}_node") for end in ("from", "to"))
    joined = formers > 0
    while (spreading := in_service & (joined[tail] != joined[head])).any():
        np.logical_or.at(joined, tail, spreading)
        np.logical_or.at(joined, head, spreading)
    return joined
