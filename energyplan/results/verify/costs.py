"""Recomputes every cost, the objective and the gap."""

import json

import numpy as np

from energyplan.results.verify.audit import Audit, Cost, serving
from energyplan.results.verify.capacity import hardening_outlay, outlays


def check_costs(audit: Audit, further: list[Cost], dearest_scenario: bool) -> None:
    """Checks each cost, the objective and the gap.

    `further` are the costs of the constraint families and of the method.

    With `dearest_scenario`, each year counts that scenario alone, and not the expectation.
    """
    result, rate = audit.result, float(audit.result.case_time_discount_rate)
    ends = [*audit.years[1:], int(result.case_time_end_year) + 1]
    spans = [
        np.arange(year, end) - audit.years[0] for year, end in zip(audit.years, ends, strict=True)
    ]
    once = np.array([(1 + rate) ** -float(span[0]) for span in spans]).reshape(1, -1, 1, 1, 1)
    yearly = np.array([((1 + rate) ** -span.astype(float)).sum() for span in spans]).reshape(
        once.shape
    )
    audit.equal("discounting", "", audit["case_time_discount"], once)
    audit.equal("discounting", "", audit["case_time_year_weight"], yearly)

    plan = _plan_costs(audit, rate, once, yearly)
    operation = {
        part: [each * yearly for each in costs] for part, costs in _operating_costs(audit).items()
    }
    for cost in further:
        (plan if cost.of_plan else operation).setdefault(cost.part, []).append(cost.amount * yearly)

    by_plan, by_scenario = _by_part(audit, plan, 1), _by_part(audit, operation, audit.shape[1])
    size = 0.1 * (abs(by_plan).sum() + abs(by_scenario).sum() / audit.shape[1])
    audit.equal("plan_cost", "part", audit["plan_cost"], by_plan, size=size)
    audit.equal("operating_cost", "part", audit["operating_cost"], by_scenario, size=size)

    probability = audit["case_time_probability"]
    audit.equal("the probabilities sum to 1", "", probability.sum(), 1)
    weights = _worst_scenarios(audit, by_scenario, size) if dearest_scenario else probability
    totals = (by_plan + (by_scenario * weights).sum(axis=2, keepdims=True)).sum(
        axis=1, keepdims=True
    )
    totals[audit.flat("part") == "risk"] = _risk_premium(audit, by_scenario.sum(axis=(0, 1, 3, 4)))
    audit.equal("total_cost", "part", audit["total_cost"], totals, size=size)
    objective, bound = float(result.objective), float(result.lower_bound)
    audit.equal("objective", "", objective, totals.sum(), size=size)
    audit.at_most("lower_bound is not above the objective", "", bound, objective)
    gap = (objective - bound) / max(1, abs(objective))
    audit.equal("gap", "", 1e6 * float(result.gap), 1e6 * gap, size=1e3)
    if result.status == "optimal":
        audit.at_most(
            "an optimal result is within its gap",
            "",
            1e6 * gap,
            1e6 * json.loads(result.solver)["gap"],
            size=1e4,
        )


def stated_margin(audit: Audit) -> Cost:
    """Returns the margin as stated.

    Only the solver's proof vouches for the margin, as it does for the lower bound.
    """
    margin = audit["operating_cost"][audit.flat("part") == "margin"]
    audit.at_most("the margin is not negative", "", 0, margin)
    weight = audit["case_time_year_weight"]
    return Cost("margin", margin / np.where(weight > 0, weight, 1))


def _worst_scenarios(audit: Audit, by_scenario: np.ndarray, size: float) -> np.ndarray:
    weights, costs = audit["scenario_weight"], by_scenario.sum(axis=0, keepdims=True)
    rule = "each year counts its dearest scenario alone"
    audit.equal(rule, "", weights, 1, weights != 0)
    audit.equal(rule, "", weights.sum(axis=2, keepdims=True), 1)
    audit.at_most(rule, "", costs.max(axis=2, keepdims=True), costs, weights != 0, size)
    return weights


def _by_part(audit: Audit, costs: dict[str, list[np.ndarray]], scenarios: int) -> np.ndarray:
    table = np.zeros((audit.result.sizes["part"], audit.shape[0], scenarios, 1, 1))
    for row, part in enumerate(audit.flat("part")):
        for cost in costs.get(part, ()):
            table[row] += cost.sum(axis=0)
    return table


def _plan_costs(
    audit: Audit, rate: float, once: np.ndarray, yearly: np.ndarray
) -> dict[str, list[np.ndarray]]:
    def paid(outlay: np.ndarray, lifetime: np.ndarray) -> np.ndarray:
        span = np.where(np.isfinite(lifetime), lifetime, 1)
        annuity = outlay * (rate / (1 - (1 + rate) ** -span) if rate > 1e-9 else 1 / span)
        return np.where(
            np.isfinite(lifetime), serving(annuity, audit.years, lifetime) * yearly, outlay * once
        )

    own = audit.rows("storage", "reservoir")
    costs: dict[str, list[np.ndarray]] = {"investment": [], "fixed": [], "retirement": []}
    capacities = (audit["capacity"], audit["energy_capacity"][own])
    retirements = (audit["retired"], audit["energy_retired"][own])
    for table, outlay, capacity, retired in zip(
        ("assets", "energy"), outlays(audit), capacities, retirements, strict=True
    ):
        costs["investment"].append(paid(outlay, audit[f"case_{table}_lifetime"]))
        costs["fixed"].append(
            np.nan_to_num(capacity, posinf=0) * audit[f"case_{table}_fixed_cost"] * yearly
        )
        costs["retirement"].append(retired * audit[f"case_{table}_retire_cost"] * once)
    return costs | {
        "hardening": [paid(hardening_outlay(audit), audit["case_assets_harden_lifetime"])]
    }


def _operating_costs(audit: Audit) -> dict[str, list[np.ndarray]]:
    """Returns the undiscounted costs of one year, by part."""

    def priced(amount: np.ndarray, key: str) -> np.ndarray:
        return audit.yearly(amount * audit[f"case_{key}"])

    rows, activity = audit.rows("asset", "process"), audit["activity"]
    is_source = audit["case_assets_section"][rows] == "sources"
    available = audit["case_processes_availability"] * np.nan_to_num(
        audit["capacity"][rows], posinf=0
    )
    running = priced(activity, "processes_cost")
    return {
        "supply": [running * is_source],
        "operation": [
            running * ~is_source,
            priced(audit["discharge"], "storages_cost"),
            priced(audit["charge"], "storages_charge_cost"),
            priced(audit["flow_forward"] + audit["flow_backward"], "lines_cost"),
        ],
        "commitment": [
            priced(audit["starts"], "processes_start_cost") / audit.step_hours,
            priced(audit["stops"], "processes_stop_cost") / audit.step_hours,
            priced(audit["online"], "processes_online_cost"),
        ],
        "emissions": [priced(activity * audit["case_processes_emissions"], "time_emission_price")],
        "curtailment": [priced(available - activity, "processes_curtailment_cost")],
        "sales": [-priced(activity, "processes_price")],
        "shedding": [priced(audit["shed"], "loads_shed_cost")],
        "surplus": [priced(audit["surplus"], "nodes_surplus_cost")],
    }


def _risk_premium(audit: Audit, costs: np.ndarray) -> float:
    """Recomputes the premium from the CVaR formula of Rockafellar and Uryasev (2000).

    The CVaR is the least, over thresholds, of the threshold plus the scaled mean excess.
    """
    settings, probability = (
        json.loads(audit.result.case_settings.item()),
        audit.flat("case_time_probability"),
    )
    tail = 1 - settings["risk_level"]
    cvar = min(each + probability @ np.clip(costs - each, 0, None) / tail for each in costs)
    return float(settings["risk_weight"] * (cvar - probability @ costs))
