"""Traces the purchases to critical and other load, and prices them."""

import numpy as np

from energyplan.case.sections.priority import SECTION
from energyplan.results.verify.audit import Audit, Cost
from energyplan.results.verify.family import FamilyCheck


def check_priority_prices(audit: Audit) -> list[Cost]:
    """Returns what the factors add to each year's cost."""
    demand = np.maximum(audit["case_loads_demand"], 0)
    critical = audit.summed(demand * audit["case_loads_critical"], "case_loads_node", "node")
    served = audit.summed(demand - audit["shed"], "case_loads_node", "node")
    share = np.where(critical > 0, critical / np.maximum(served, critical), 0)
    purchases, size = _purchases(audit)
    split = {"critical": purchases * share, "other": purchases * (1 - share)}
    for kind, expected in split.items():
        audit.equal(f"{kind}_purchases", "node", audit[f"{kind}_purchases"], expected, size=size)
    return [
        Cost("priority", audit.yearly(each * (audit[f"case_priority_{kind}"] - 1)))
        for kind, each in split.items()
    ]


def _purchases(audit: Audit) -> tuple[np.ndarray, float]:
    """Returns the hourly purchases for the loads of each node, and the size of such an amount."""
    flow, modes = audit["port_flow"], audit.rows("mode", "case_processes_port_mode")
    nodes = audit.rows("node", "case_processes_port_node")
    section = audit["case_assets_section"][audit.rows("asset", "case_processes_port_process")]
    cost = audit["case_processes_cost"][audit.rows("process", "case_processes_port_process")]
    cost = cost * (section == "sources")
    price = np.zeros((audit.result.sizes["node"], *cost.shape[1:]))
    np.maximum.at(price, nodes, cost)

    converted, delivers = flow * (section == "converters"), audit["case_processes_port_sign"] > 0
    burnt, made = -converted * ~delivers * price[nodes], converted * delivers
    fuel, output = (
        audit.summed(each, "case_processes_port_mode", "mode")[modes] for each in (burnt, made)
    )
    passed_on = np.where(output != 0, fuel * made / output, 0)
    arriving = audit.summed(flow * cost - burnt + passed_on, "case_processes_port_node", "node")
    has_loads = np.isin(audit.flat("node"), audit.flat("case_loads_node"))
    size = float(price.max() * np.abs(flow).max())
    return arriving * has_loads.reshape(-1, 1, 1, 1, 1), size


CHECK = FamilyCheck(
    SECTION,
    check_priority_prices,
    variables={
        "critical_purchases": ("{currency}/h", "With priority prices: for critical load, at cost."),
        "other_purchases": ("{currency}/h", "With priority prices: for all other load, at cost."),
    },
    cost_parts=("priority",),
)
