"""Rewrites a case dict in ways that must leave its optimum where it is."""

import copy
import random

_POWERS = {"demand", "capacity", "unit_size", "min_capacity", "max_capacity", "min_build"}
_POWERS |= {"max_build", "inflow", "requirement", "online_inputs"}
_PER_POWER = {"cost", "price", "shed_cost", "surplus_cost", "curtailment_cost", "charge_cost"}
_PER_POWER |= {"shortfall_cost", "fixed_cost", "capex", "emissions"}


def shuffled(case, seed=0):
    """Every map in another order, but those whose order has a meaning."""
    dice = random.Random(seed)

    def mixed(tree, key=None):
        if not isinstance(tree, dict) or key in ("periods", "outputs", "modes"):
            return tree  # the default calendar and a converter's zone follow these
        return {name: mixed(tree[name], name) for name in dice.sample(list(tree), len(tree))}

    return mixed(case)


def with_unused_assets(case):
    """Assets that no plan would build, on nodes of their own so that no selection gains by them."""
    case = copy.deepcopy(case)
    case["carriers"]["steam"] = {}
    case["nodes"] = {name: {"carrier": "steam"} for name in ("far", "farther")} | case["nodes"]
    extras = {
        "sources": {"node": "far", "capacity": 0},
        "storages": {"node": "far", "capacity": 0, "hours": 1},
        "lines": {"from": "far", "to": "farther", "capacity": 3, "reactance": 1},
    }
    for section, entry in extras.items():
        case[section] = {f"unused_{section}": entry} | case.get(section, {})
    return case


def in_smaller_unit(case, factor):
    """With powers `factor` times as large in number: 1000 turns MW into kW."""

    def scaled(tree, by=1):
        if isinstance(tree, dict):
            powers = {key: factor ** ((key in _POWERS) - (key in _PER_POWER)) for key in tree}
            return {key: scaled(value, by * powers[key]) for key, value in tree.items()}
        if isinstance(tree, list):
            return [scaled(each, by) for each in tree]
        return tree if by == 1 else tree * by

    def unit(side):
        return 1 if side.get("measure") in (None, "emissions", "units", "spend") else factor

    case = scaled(case)
    for policy in case.get("policies", {}).values():
        for key in {"min", "max"} & set(policy):
            policy[key] = scaled(policy[key], unit(policy) / unit(policy.get("per", {})))
        if "penalty" in policy:
            policy["penalty"] /= unit(policy)
    return case


def with_a_period_halved(case):
    """Its first period twice, at half the weight. That would change a calendar, if it has one."""
    name, weight = next(iter(case["time"]["periods"].items()))

    def twinned(tree):
        if not isinstance(tree, dict):
            return tree
        tree = {key: twinned(value) for key, value in tree.items()}
        if "period" in tree:
            tree["period"]["twin"] = tree["period"][name]
        return tree

    case = twinned(case)
    case["time"]["periods"] |= {name: weight / 2, "twin": weight / 2}
    return case
