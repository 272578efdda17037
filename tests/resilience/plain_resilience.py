"""The resilience optimum as one programme, with a recovery for every event and every attack."""

from itertools import combinations, product

from plain_dispatch import Dispatch
from plain_hardening import HardenedPlan
from plain_model import add_policy, add_reserve, is_operating, selected
from plain_plan import ASSETS
from plain_recovery import Recovery


def plain_resilience_optimum(case, fixed=None):
    """The least cost, or `infeasible`. `fixed` is as for `Plan`, with the decision `hardening`."""
    plan, rules = HardenedPlan(case, fixed), case["resilience"]
    runs = {at: Dispatch(plan, *at) for at in product(plan.years, plan.odds)}
    for run, (_, keys) in product(runs.values(), plan.entries("reserves")):
        add_reserve(plan, run, keys)
    for _, keys in plan.entries("policies"):
        for at in product(plan.years, plan.odds if is_operating(keys) else [None]):
            add_policy(plan, runs, keys, *at)

    total, events = plan.cost, rules.get("events", {}).values()
    for year in plan.years:
        indices = 0
        for scenario, odds in plan.odds.items():
            normal = runs[year, scenario]
            cost = normal.cost
            for event in events:
                for period, rate in rates_by_period(plan, event).items():
                    recovery = Recovery(normal, period, event, damage(plan, event))
                    cost += recovery.cost * rate
                    indices += recovery.index * rate * odds
            if attack := rules.get("attack"):
                for period, rate in rates_by_period(plan, attack).items():
                    cost += _worst_attack(normal, period, attack) * rate
            total += cost * odds * plan.weight[year]
        target = plan.value(rules.get("target_index", 0), year)
        plan.lp.at_most(target * sum(event["rate"] for event in events), indices)
    return plan.lp.minimum(total)


def rates_by_period(plan, event):
    weights = {period: plan.periods[period] for period in event.get("periods", plan.periods)}
    return {period: event["rate"] * own / sum(weights.values()) for period, own in weights.items()}


def damage(plan, event):
    factors = {}
    for word, factor in event["availability"].items():
        for _, name, _ in selected(plan, {"of": word}, ASSETS):
            factors[name] = min(factor, factors.get(name, 1))
    return factors


def attacks(plan, attack):
    """Those that leave budget unspent too: in a mesh, one more line lost may do less harm."""
    prices = {name: keys.get("attack_cost", 1) for _, name, keys in selected(plan, attack, ASSETS)}
    return [
        targets
        for count in range(len(prices) + 1)
        for targets in combinations(prices, count)
        if sum(prices[name] for name in targets) <= attack["budget"] + 1e-9
    ]


def _worst_attack(normal, period, attack):
    worst = normal.lp.new()
    for targets in attacks(normal.plan, attack):
        normal.lp.at_most(Recovery(normal, period, attack, dict.fromkeys(targets, 0)).cost, worst)
    return worst
