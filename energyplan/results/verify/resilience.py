"""Checks every recovery of a resilience result, with its index, its limits and its cost."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from energyplan.results.verify.audit import Audit, Cost, Fault
from energyplan.results.verify.costs import stated_margin
from energyplan.results.verify.recovery import check_recovery, during

_SHARE_ACCURACY = 1e-5


def check_recoveries(audit: Audit) -> list[Cost]:
    """Returns the expected cost of a year's recoveries, and the margin."""
    rate, odds = audit.flat("case_resilience_rate"), audit.flat("case_resilience_odds")
    listed_rate = rate * ~audit.flat("case_resilience_is_attack")
    levels = np.concatenate([audit["start_level"], audit["level"]], axis=4)
    pipe_scale = _pipe_scale(audit)
    costs, indexes = np.zeros((2, 1, *audit.shape[:2], 1, 1))
    faults: dict[str, Fault] = {}
    for recovery, (event, period, steps) in enumerate(_recoveries(audit)):
        own = during(audit.result, recovery, period, steps)
        check_recovery(own, event, levels[:, :, :, [period]][..., steps[:1]], pipe_scale)
        index, cost = _check_losses(own)
        costs += rate[event] * odds[event, period] * cost
        indexes += listed_rate[event] * odds[event, period] * index
        audit.rules |= own.rules
        when = f"event {audit.flat('event')[event]}"
        when += f", period {audit.flat('period')[period]}" if audit.shape[2] > 1 else ""
        for fault in own.faults:
            _keep_worst(faults, replace(fault, where=f"{when}, {fault.where}".removesuffix(", ")))
    audit.faults += faults.values()

    if listed_rate.any():
        mean = (indexes * audit["case_time_probability"]).sum(axis=2, keepdims=True)
        mean /= listed_rate.sum()
        _shares_hold(audit, "mean_index", "", abs(audit["mean_index"] - mean))
        _shares_hold(audit, "target_index", "", audit["case_resilience_target_index"] - mean)
    return [Cost("recovery", costs), stated_margin(audit)]


def _recoveries(audit: Audit) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yields the positions of each recovery's event, period and steps in the normal schedule."""
    start, length = audit.flat("case_resilience_start"), audit.flat("case_resilience_steps")
    for event, period in np.argwhere(audit.flat("case_resilience_odds") > 0).tolist():
        yield event, period, (start[event] + np.arange(length[event])) % audit.shape[3]


def _pipe_scale(audit: Audit) -> np.ndarray:
    """Returns the undamaged capacity, or for an unlimited pipe the largest flow in any pipe."""
    capacity, pipes = audit["capacity"].copy(), audit.flat("case_lines_weymouth") > 0
    rows = audit.rows("asset", "line")[pipes]
    if np.isinf(capacity[rows]).any():
        flows = (audit.flat(name)[pipes] for name in ("flow", "recovery_flow"))
        largest = max(audit.floor, *(abs(flow).max() for flow in flows))
        capacity[rows] = np.where(np.isinf(capacity[rows]), largest, capacity[rows])
    return capacity


def _keep_worst(faults: dict[str, Fault], fault: Fault) -> None:
    if other := faults.get(fault.rule):
        fault = replace(
            max(other, fault, key=lambda each: each.by), count=other.count + fault.count
        )
    faults[fault.rule] = fault


def _shares_hold(audit: Audit, rule: str, dim: str, excess: np.ndarray) -> None:
    """Checks a rule on shares.

    The audit's own tolerance is one of power, and may be far too wide for a share.
    """
    audit.at_most(rule, dim, excess, 0, floor=_SHARE_ACCURACY)


def _check_losses(audit: Audit) -> tuple[np.ndarray, np.ndarray]:
    """Returns the index and the cost of one recovery."""

    def energy(power: np.ndarray) -> np.ndarray:
        whole = np.broadcast_to(power, shed.shape)
        return whole.sum(axis=4, keepdims=True) * audit.step_hours

    def shed_share(members: np.ndarray) -> np.ndarray:
        """Returns the share shed by each group of loads, or NaN for one without demand."""
        wanted = np.tensordot(members, demanded, 1)
        return np.tensordot(members, lost, 1) / np.where(wanted > 0, wanted, np.nan)

    def total(values: np.ndarray) -> np.ndarray:
        return values.sum(axis=0, keepdims=True)

    shed = audit["recovery_shed"].clip(min=0)
    lost, demanded = energy(shed), energy(audit["case_loads_demand"].clip(min=0))
    restored = 1 - np.nan_to_num(shed_share(audit.flat("case_resilience_zone_loads")))
    index = total(restored * audit["case_resilience_zone_weight"])
    _shares_hold(audit, "restored share", "zone", abs(audit["restored"] - restored))
    _shares_hold(audit, "index", "", abs(audit["recovery_index"] - index))
    _shares_hold(audit, "min_index", "", audit["case_resilience_min_index"] - index)
    audit.at_most("max_shed", "load", lost, audit["case_resilience_max_shed"], size=demanded)
    if np.isfinite(most := audit.flat("case_resilience_max_imbalance")):
        zones, carriers = audit.flat("case_loads_zone"), audit.flat("case_loads_carrier")
        for zone in sorted(set(zones) - {""}) or [""]:
            shares = shed_share((carriers == np.unique(carriers)[:, None]) & (zones == zone))
            spread = np.fmax.reduce(shares, initial=0) - np.fmin.reduce(shares, initial=1)
            rule = "max_imbalance" + (f" in zone {zone}" if zone else "")
            _shares_hold(audit, rule, "", spread[None] - most)

    shed_cost, zone_cost = audit["case_loads_shed_cost"], audit["case_resilience_zone_cost"]
    cost = (
        total(energy(shed * shed_cost))
        + total(audit["switched"] * audit["case_lines_switch_cost"])
        + total(audit["dark"]) * audit["case_resilience_black_start_cost"]
        + total((1 - restored) * zone_cost)
    )
    # A solver's rounding in the energy shed comes out multiplied by these prices.
    at_stake = total(energy(audit["case_loads_demand"].clip(min=0) * shed_cost)) + zone_cost.sum()
    audit.equal("cost", "", audit["recovery_cost"], cost, size=0.01 * at_stake)
    return index, cost
