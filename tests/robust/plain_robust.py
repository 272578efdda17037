"""The robust optimum by brute force: no duals, and no case of the set is ever passed over.

A master holds whole copies of the dispatches for the cases met so far. Each of its plans is
dispatched in every other case, and the loop ends when none costs more than the master allowed for.
"""

import copy
import math
from collections import defaultdict
from functools import cache
from itertools import product

from plain_algebra import Programme
from plain_dispatch import Dispatch
from plain_emergency import Emergency
from plain_model import add_policy, add_reserve, is_operating
from plain_plan import ASSETS, Plan
from plain_sets import components, deviation_patterns, outage_patterns


def plain_robust_optimum(case, fixed=None):
    """The least cost, or `infeasible`. `fixed` is as for `Plan`."""
    plan = Plan(case, fixed)
    for (_, keys), year in product(plan.entries("policies"), plan.years):
        if not is_operating(keys):
            add_policy(plan, {}, keys, year, None)
    _number_units(plan)
    groups = period_groups(plan)
    allowed = {at: plan.lp.new(-math.inf) for at in product(plan.years, plan.odds, groups)}
    for year in plan.years:
        worst = plan.lp.new(-math.inf)
        plan.cost += worst * plan.weight[year]
        for scenario in plan.odds:
            plan.lp.at_most(sum(allowed[year, scenario, group] for group in groups), worst)

    size = len(groups[0])
    deviations, outages = (
        list(product(patterns(plan), repeat=size))
        for patterns in (deviation_patterns, outage_patterns)
    )
    untried = {block: list(product(deviations, outages)) for block in allowed}
    normal = cache(lambda block, deviation: _normal_cost(plan, block, deviation))
    new = {block: cases[0] for block, cases in untried.items()}
    while new:
        for block, (deviation, outage) in new.items():
            untried[block].remove((deviation, outage))
            cost = normal(block, deviation) + _emergency_cost(plan, block, deviation, outage)
            plan.lp.at_most(cost, allowed[block])
        least = plan.lp.minimum(plan.cost)
        if isinstance(least, str):
            return least
        new = {
            block: worst
            for block, cases in untried.items()
            if (worst := _worst_above(plan.lp.value(allowed[block]), plan, block, cases))
        }
    return least


def period_groups(plan):
    """The periods that are dispatched together."""
    seasonal = any(keys.get("cycle") == "year" for _, keys in plan.entries("storages"))
    if seasonal or any(is_operating(keys) for _, keys in plan.entries("policies")):
        return [tuple(plan.periods)]
    return [(period,) for period in plan.periods]


def _number_units(plan):
    """Says of each unit that may fail whether it exists. Units are alike, so the first ones do."""
    units, assets = defaultdict(list), dict(plan.entries(*ASSETS))
    for (name, unit), year in product(components(plan), plan.years):
        if unit is not None:
            size = plan.lp.new(0, 1, whole=True) * assets[name]["unit_size"]
            plan.yearly["unit", name, unit, year] = size
            for earlier in units[name, year][-1:]:
                plan.lp.at_most(size, earlier)
            units[name, year].append(size)
    for (name, year), sizes in units.items():
        plan.lp.equal(sum(sizes), plan.yearly["capacity", name, year])


def _worst_above(allowed, master, block, cases):
    plan = copy.copy(master)
    plan.yearly = defaultdict(int, {at: master.lp.value(x) for at, x in master.yearly.items()})

    @cache
    def least(cost, *uncertain):
        plan.lp = Programme()
        found = plan.lp.minimum(cost(plan, block, *uncertain))
        return {"infeasible": math.inf, "unbounded": -math.inf}.get(found, found)

    worst, most = None, allowed + 1e-7 * max(1, abs(allowed))
    for deviation, outage in cases:
        cost = least(_normal_cost, deviation) + least(_emergency_cost, deviation, outage)
        if cost > most:
            worst, most = (deviation, outage), cost
    return worst


def _normal_cost(plan, block, deviation):
    year, scenario, _ = block
    run = Dispatch(_deviated(plan, block, deviation), year, scenario)
    for _, keys in plan.entries("reserves"):
        add_reserve(plan, run, keys)
    for _, keys in plan.entries("policies"):
        if is_operating(keys):
            add_policy(plan, {(year, scenario): run}, keys, year, scenario)
    return run.cost


def _emergency_cost(plan, block, deviation, outage):
    if "outages" not in plan.case["robust"]:
        return 0
    (year, scenario, periods), left = block, {}
    for period, pattern in zip(periods, outage, strict=True):
        for (name, unit), step in pattern:
            at = name, (period, step)
            if unit is None:
                left[at] = 0
            else:
                before = left.get(at, plan.yearly["capacity", name, year])
                left[at] = before - plan.yearly["unit", name, unit, year]
    run = Emergency(_deviated(plan, block, deviation), year, scenario, left)
    return run.cost * plan.case["robust"]["outages"].get("weight", 1)


def _deviated(plan, block, deviation):
    """The plan with only this block's periods, and with the deviations written into its case."""
    year, scenario, periods = block
    factors = {
        (name, period, step): factor
        for period, pattern in zip(periods, deviation, strict=True)
        for (name, factor), step in pattern
    }

    def rewritten(name, keys, key, ceiling):
        def at(*time):
            usual = plan.value(keys.get(key, 1), year, scenario, *time)
            return min(usual * factors.get((name, *time), 1), ceiling)

        return keys | {key: {"period": {p: [at(p, step) for step in plan.steps] for p in periods}}}

    view = copy.copy(plan)
    view.periods = {period: plan.periods[period] for period in periods}
    view.case = plan.case | {
        section: {name: rewritten(name, keys, *rule) for name, keys in plan.entries(section)}
        for section, *rule in (("loads", "demand", math.inf), ("sources", "availability", 1))
    }
    return view
