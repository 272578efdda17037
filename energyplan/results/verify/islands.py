"""Checks which nodes are live in a recovery, and that nothing flows at the dark ones."""

import numpy as np

from energyplan.results.verify.audit import Audit, times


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
