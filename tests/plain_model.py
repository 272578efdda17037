"""A second, deliberately naive model of a case given as a dict, for comparing optima.

It knows no series, templates, hardening or gas pressures, and takes no short cuts.
"""

import math
from itertools import product

from plain_dispatch import Dispatch, modes_of
from plain_plan import ASSETS, PROCESSES, Plan

OPERATING = {"output", "emissions", "demand", "shed"}


def plain_optimum(case, fixed=None):
    """The least cost, or `infeasible` or `unbounded`."""
    plan = Plan(case, fixed)
    runs = {at: Dispatch(plan, *at) for at in product(plan.years, plan.odds)}
    for run, (_, keys) in product(runs.values(), plan.entries("reserves")):
        add_reserve(plan, run, keys)
    for _, keys in plan.entries("policies"):
        for at in product(plan.years, plan.odds if is_operating(keys) else [None]):
            add_policy(plan, runs, keys, *at)
    costs = {
        scenario: sum(runs[year, scenario].cost * plan.weight[year] for year in plan.years)
        for scenario in plan.odds
    }
    operating = sum(costs[scenario] * odds for scenario, odds in plan.odds.items())
    if risk := case.get("risk"):
        cvar = threshold = plan.lp.new(-math.inf)
        for scenario, odds in plan.odds.items():
            excess = plan.lp.new()
            plan.lp.at_most(costs[scenario] - threshold, excess)
            cvar += excess * odds / (1 - risk["level"])
        operating = (1 - risk["weight"]) * operating + risk["weight"] * cvar
    return plan.lp.minimum(plan.cost + operating)


def selected(plan, choice, sections):
    words = choice.get("of", sections)
    words = {words} if isinstance(words, str) else set(words)
    for section in sections:
        for name, keys in plan.entries(section):
            home = keys.get("node") or keys.get("from")
            node = plan.nodes[home or next(iter(modes_of(section, keys)[0]["outputs"]))]
            own = {name, section, *keys.get("tags", []), section == "loads" and node["carrier"]}
            if own & words and choice.get("zone") in (None, keys.get("zone", node.get("zone"))):
                yield section, name, keys


def add_reserve(plan, run, keys):
    for time in run.times:
        held = plan.lp.new() if "shortfall_cost" in keys else 0
        run.pay(held, keys, "shortfall_cost", time)
        for _, name, _ in selected(plan, keys, (*PROCESSES, "storages")):
            offer = plan.lp.new()
            for limit in run.headroom[name, keys.get("direction", "up"), time]:
                plan.lp.at_most(offer, limit)
            held += offer
        plan.lp.at_most(run.get(keys, "requirement", time), held)


def is_operating(policy):
    return bool({policy["measure"], policy.get("per", {}).get("measure")} & OPERATING)


def add_policy(plan, runs, keys, year, scenario):
    if not keys.get("from_year", year) <= year <= keys.get("to_year", year):
        return
    value = _measure(plan, runs, keys, year, scenario)
    per = _measure(plan, runs, keys["per"], year, scenario) if "per" in keys else 1
    for key in {"min", "max"} & set(keys):
        bound = per * plan.value(keys[key], year, scenario)
        beyond = plan.lp.new() if "penalty" in keys else 0
        plan.lp.at_most(bound - value if key == "min" else value - bound, beyond)
        if is_operating(keys):
            runs[year, scenario].cost += beyond * keys.get("penalty", 0)
        else:
            plan.cost += beyond * keys.get("penalty", 0) * plan.weight[year]


def _measure(plan, runs, choice, year, scenario):
    position = plan.years.index(year) - choice.get("lag", 0)
    if position < 0:
        return 0
    year, measure, carrier = plan.years[position], choice["measure"], choice.get("carrier")
    moments = list(product([year], plan.odds, plan.periods, plan.steps))
    on_loads = measure in ("demand", "shed", "peak_demand")
    chosen = list(selected(plan, choice, ["loads"] if on_loads else ASSETS))
    if measure == "peak_demand":
        return max(sum(plan.value(keys["demand"], *at) for *_, keys in chosen) for at in moments)
    total = 0
    for section, name, keys in chosen:
        if measure in OPERATING:
            label = (measure, name, carrier) if carrier else (measure, name)
            total += runs[year, scenario].totals[label]
        elif measure in ("built", "spend", "energy_capacity", "hardening_spend", "hardened"):
            total += plan.yearly[measure, name, year] or 0
        elif (capacity := plan.yearly["capacity", name, year]) is None:
            continue
        elif measure == "units":
            total += capacity / keys["unit_size"] if "unit_size" in keys else 0
        else:
            credit = keys.get("firm", 1) if measure == "firm_capacity" else 1
            rating = _rating(plan, section, keys, carrier, moments) if carrier else 1
            total += capacity * credit * rating
    return total


def _rating(plan, section, keys, carrier, moments):
    if section == "lines":
        return 0
    if section == "storages":
        return plan.nodes[keys["node"]]["carrier"] == carrier
    return max(
        sum(
            plan.value(coefficient, *at)
            for node, coefficient in mode.get("outputs", {}).items()
            if plan.nodes[node]["carrier"] == carrier
        )
        for mode, at in product(modes_of(section, keys), moments)
    )
