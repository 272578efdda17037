"""Recomputes each policy's measures, and checks its bounds."""

import numpy as np

from energyplan.case.sections.policies import SECTION
from energyplan.results.verify.audit import Audit, Cost
from energyplan.results.verify.capacity import hardening_outlay, outlays
from energyplan.results.verify.family import FamilyCheck


def check_policies(audit: Audit) -> list[Cost]:
    count = audit.result.sizes["policy"]
    sides = np.ones((2, count, *audit.shape[:2], 1, 1))
    for policy, side in np.ndindex(count, 2):
        if audit.flat("case_policies_measure")[policy, side]:
            lag = int(audit.flat("case_policies_lag")[policy, side])
            found = np.broadcast_to(_measure(audit, policy, side), sides.shape[2:])
            earlier = np.concatenate([np.zeros((min(lag, len(found)), *found.shape[1:])), found])
            sides[side, policy] = earlier[: len(found)]
    value, per = sides
    audit.equal("policy_value", "policy", audit["policy_value"], value, floor=_floors(audit, 0))
    audit.equal("policy_per", "policy", audit["policy_per"], per, floor=_floors(audit, 1))

    active = audit["case_policies_active"]
    low = np.where(
        audit["case_policies_has_min"] & active, audit["case_policies_lower"] * per, -np.inf
    )
    high = np.where(
        audit["case_policies_has_max"] & active, audit["case_policies_upper"] * per, np.inf
    )
    hard = ~audit["case_policies_has_penalty"]
    audit.at_most("policy min", "policy", low, value, hard, floor=_floors(audit, 0, low))
    audit.at_most("policy max", "policy", value, high, hard, floor=_floors(audit, 0, high))
    slack, floor = np.minimum(value - low, high - value), _floors(audit, 0)
    audit.equal("policy_slack", "policy", audit["policy_slack"], slack, active, abs(value), floor)
    beyond = np.clip(low - value, 0, None) + np.clip(value - high, 0, None)
    # A penalty of 1e12 would make a cost of the rounding in a sum.
    paid = np.where(beyond > 1e-11 * np.abs(value), beyond, 0) * audit["case_policies_penalty"]
    operating = audit["case_policies_operating"]
    return [
        Cost("penalties", np.where(operating, 0, paid)[:, :, :1], of_plan=True),
        Cost("penalties", np.where(operating, paid, 0)),
    ]


def _floors(audit: Audit, side: int, bound: np.ndarray | None = None) -> np.ndarray:
    """Returns by how much rounding in the flows may move each measure.

    Emissions are judged on their own scale. Against a bound other than 0, the rounding of a large
    emitter may not pass for more than a ten-thousandth of that bound.
    """
    hours = float(audit.weight.sum()) * audit.shape[3] * audit.step_hours
    floor = audit.floor * np.where(audit["case_policies_operating"], 1 + hours, 1)
    selected = audit.flat("case_policies_assets")[:, side][:, audit.rows("asset", "process")]
    factors = np.abs(audit["case_processes_emissions"]).max(axis=(1, 2, 3, 4), initial=0)
    emits = selected & (factors > 0)
    counted = (audit.flat("case_policies_measure")[:, side] == "emissions") & emits.any(axis=1)
    least, most = (
        floor * np.where(counted, each, 1).reshape(floor.shape)
        for each in (
            np.where(emits, factors, np.inf).min(axis=1, initial=np.inf),
            np.where(emits, factors, 0).max(axis=1, initial=0),
        )
    )
    if bound is None:
        return most
    return np.where(bound == 0, most, np.clip(1e-4 * np.abs(bound), least, most))


def _measure(audit: Audit, policy: int, side: int) -> np.ndarray:
    measure, carrier = (
        audit.flat(f"case_policies_{key}")[policy, side] for key in ("measure", "carrier")
    )
    assets, loads = (
        audit.flat(f"case_policies_{key}")[policy, side] for key in ("assets", "loads")
    )
    processes, storages = (assets[audit.rows("asset", dim)] for dim in ("process", "storage"))
    if measure == "peak_demand":
        # The peak is that of the case as given, without the deviations of a worst case.
        demand = audit.as_stored("case_loads_demand")
        return demand[loads].sum(axis=0).max(axis=(1, 2, 3), keepdims=True)
    if measure in ("demand", "shed"):
        terms = audit.yearly(audit["shed" if measure == "shed" else "case_loads_demand"][loads])
    elif measure == "output" and carrier:
        own = processes[audit.rows("process", "case_processes_port_process")]
        delivered = audit["port_flow"][own & _delivers(audit, carrier)]
        terms = audit.yearly(np.concatenate([delivered, audit["discharge"][storages]]))
    elif measure == "output":
        terms = audit.yearly(audit["activity"][processes])
    elif measure == "emissions":
        # An activity a hair below 0 must not offset emitters that are far smaller.
        emitted = audit["activity"].clip(min=0) * audit["case_processes_emissions"]
        terms = audit.yearly(emitted[processes])
    elif measure == "energy_capacity":
        terms = audit["energy_capacity"][storages]
    elif measure == "units":
        terms = audit["capacity"][assets] / audit["case_assets_unit_size"][assets]
    elif measure == "built":
        terms = audit["built"][assets]
    elif measure == "hardened":
        terms = np.maximum.accumulate(audit["hardening"][assets], axis=1)
    elif measure == "hardening_spend":
        terms = hardening_outlay(audit)[assets]
    elif measure == "spend":
        power, energy = outlays(audit)
        own = assets[audit.rows("asset", "reservoir")]
        terms = np.concatenate([(power + hardening_outlay(audit))[assets], energy[own]])
    else:
        credit = audit["case_assets_firm"][assets] if measure == "firm_capacity" else 1
        terms = (
            audit["capacity"][assets] * credit * (_rating(audit, carrier)[assets] if carrier else 1)
        )
    return terms.sum(axis=0)


def _delivers(audit: Audit, carrier: str) -> np.ndarray:
    carriers = audit.flat("case_nodes_carrier")[audit.rows("node", "case_processes_port_node")]
    return (carriers == carrier) & (audit.flat("case_processes_port_sign") > 0)


def _rating(audit: Audit, carrier: str) -> np.ndarray:
    coefficients = audit["case_processes_port_coefficient"] * _delivers(audit, carrier).reshape(
        -1, 1, 1, 1, 1
    )
    by_mode = audit.summed(coefficients, "case_processes_port_mode", "mode").max(
        axis=(2, 3, 4), keepdims=True
    )
    rating = np.zeros(audit["capacity"].shape)
    rating[audit.rows("asset", "storage")] = 1
    for row, delivered in zip(
        audit.rows("asset", "case_processes_mode_process"), by_mode, strict=True
    ):
        rating[row] = np.maximum(rating[row], delivered)
    return rating


CHECK = FamilyCheck(
    SECTION,
    check_policies,
    variables={
        "policy_value": ("of the measure", "The measure."),
        "policy_per": ("of the measure", "The measure under `per`, or 1."),
        "policy_slack": (
            "of the measure",
            "Distance to the nearer bound; negative if it is broken.",
        ),
        "policy_price": ("{currency} per unit", "Yearly cost of tightening the bound by one unit."),
    },
    cost_parts=("penalties",),
)
