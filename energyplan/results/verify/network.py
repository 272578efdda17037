"""Checks lines, their physics, and the balance of every node."""

import numpy as np

from energyplan.results.verify.audit import Audit, times

_GAS_ACCURACY = 0.01


def check_balance(audit: Audit) -> None:
    demand, shed = audit["case_loads_demand"], audit["shed"]
    sheddable = (
        np.clip(demand, 0, None) * (1 - audit["case_loads_critical"]) * audit["case_loads_can_shed"]
    )
    audit.within("shedding", "load", shed, 0, sheddable)
    audit.within(
        "surplus", "node", audit["surplus"], 0, np.where(audit["case_nodes_can_dump"], np.inf, 0)
    )

    arriving = 1 - audit["case_lines_loss"]
    forward, backward = audit["flow_forward"], audit["flow_backward"]
    online = audit["online"][audit.rows("process", "case_processes_draw_process")]
    flows = [
        (audit["port_flow"], "case_processes_port_node"),
        (-online * audit["case_processes_draw_coefficient"], "case_processes_draw_node"),
        (audit["discharge"] - audit["charge"], "case_storages_node"),
        (backward * arriving - forward, "case_lines_from_node"),
        (forward * arriving - backward, "case_lines_to_node"),
        (shed - demand, "case_loads_node"),
    ]
    if "case_pricing_need_node" in audit.variables:
        flows.append((-audit["sold"], "case_pricing_need_node"))
    net, gross = -audit["surplus"], np.zeros(1)
    for flow, nodes in flows:
        net, gross = (
            net + audit.summed(flow, nodes, "node"),
            gross + audit.summed(abs(flow), nodes, "node"),
        )
    audit.equal("balance", "node", net, 0, size=gross)


def check_lines(
    audit: Audit, undamaged: np.ndarray | None = None, connected: np.ndarray | None = None
) -> None:
    """Checks the flows on lines, and their angles and pressures.

    With damage, it takes each asset's undamaged capacity and the share of its circuits that are
    left.
    """
    rows = audit.rows("asset", "line")
    capacity, closed = audit["capacity"][rows], ~audit["case_lines_open"] * 1.0
    forward, backward, flow = audit["flow_forward"], audit["flow_backward"], audit["flow"]
    audit.within("line capacity", "line", forward, 0, times(closed, capacity))
    audit.within(
        "reverse capacity",
        "line",
        backward,
        0,
        times(closed * audit["case_lines_reverse"], capacity),
    )
    audit.equal("net flow", "line", flow, forward - backward, size=forward)

    size = audit["case_assets_unit_size"][rows]
    rated = capacity if undamaged is None else undamaged[rows]
    units = np.round(np.where(size > 0, rated, 0) / np.where(size > 0, size, 1))
    parallel = np.where(size > 0, units, rated > 0) * closed
    if connected is not None:
        parallel = parallel * connected[rows]
    ends = [audit.rows("node", f"case_lines_{end}_node") for end in ("from", "to")]
    if (reactance := audit["case_lines_reactance"]).any():
        tail, head = (audit["angle"][end] for end in ends)
        susceptance = parallel / np.where(reactance != 0, reactance, 1)
        tied = (reactance != 0) & (parallel > 0)
        largest = np.abs(flow).max(axis=0, keepdims=True)
        audit.equal("DC power flow", "line", flow, (tail - head) * susceptance, tied, largest)
    if audit["case_lines_weymouth"].any():
        _check_gas(audit, ends, parallel, rated)


def _check_gas(
    audit: Audit, ends: list[np.ndarray], parallel: np.ndarray, capacity: np.ndarray
) -> None:
    constant, pressure, flow = audit["case_lines_weymouth"], audit["pressure"], audit["flow"]
    is_pipe = constant > 0
    piped = np.zeros(audit["case_nodes_min_pressure"].shape, bool)
    piped[np.concatenate([end[is_pipe.ravel()] for end in ends])] = True
    low, high = audit["case_nodes_min_pressure"], audit["case_nodes_max_pressure"]
    audit.within("pressure bounds", "node", pressure**2 * np.sign(pressure), low**2, high**2, piped)

    def driven(inlet: np.ndarray) -> np.ndarray:
        drop = inlet**2 - pressure[ends[1]] ** 2
        return parallel * constant * np.sign(drop) * np.sqrt(np.abs(drop))

    inlet = pressure[ends[0]]
    least, most = driven(inlet), driven(inlet * np.clip(audit["case_lines_compressor"], 1, None))
    error = np.where(is_pipe, np.abs(flow - np.clip(flow, least, most)), 0)
    reference = np.where(np.isfinite(capacity), capacity, np.abs(flow * is_pipe).max())
    audit.at_most("Weymouth's equation, to 1%", "line", error, _GAS_ACCURACY * reference)
    largest = (error / np.where(reference > 0, reference, 1)).max()
    audit.at_most("gas_flow_error", "", largest, audit.flat("gas_flow_error").max(), size=1)
