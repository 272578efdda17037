"""Loosens the ample bounds and prohibitive costs of a structural case."""

import copy
import random

from structural_cases import AMPLE, NEVER_SHED, assets_of

_NEED_A_CAPACITY = {"availability", "ramp_up", "harden", "hours", "exclusive", "max_cycles"}


def loosened(case, seed):
    """Each becomes one of 1e4 to 1e12. Where the format allows, a bound may be left out instead."""
    dice, case = random.Random(seed), copy.deepcopy(case)
    failing = case.get("robust", {}).get("outages", {}).get("of", [])
    for name, keys in assets_of(case).items():
        if keys.get("capacity") == AMPLE and not _NEED_A_CAPACITY & set(keys):
            if dice.random() < 0.4 and name not in _counted(case):
                del keys["capacity"]
        elif keys.get("max_capacity") == AMPLE and dice.random() < 0.3:
            is_lumpy = {"project_cost", "min_build"} & set(keys["invest"])
            if not (is_lumpy or {"harden", "exclusive"} & set(keys) or name in failing):
                del keys["max_capacity"]

    def raised(tree):
        if isinstance(tree, dict):
            return {key: raised(value) for key, value in tree.items()}
        if tree in (AMPLE, 10 * AMPLE):
            return dice.choice([1e4, 99999, 1e6, 1e7, 1e9, 1e9, 1e12])
        return dice.choice([1e6, 1e7, 1e9, 1e9, 1e12]) if tree == NEVER_SHED else tree

    return raised(case)


def _counted(case):
    """An unlimited asset has unlimited headroom."""
    return [reserve["of"] for reserve in case.get("reserves", {}).values()]


def widened(case, numbers):
    """With each of these numbers twenty times as large, which the solver still handles well."""
    if isinstance(case, dict):
        return {key: widened(value, numbers) for key, value in case.items()}
    return 20 * case if case in numbers else case


def pays_prohibitive_costs(result):
    never = result.case_loads_shed_cost == NEVER_SHED
    paid = [
        result[name] * never
        for name in result
        if str(name).endswith("shed")
        and "load" in result[name].dims
        and not str(name).startswith("case_")
    ]
    paid.append(result.reserve_shortfall * (result.case_reserves_shortfall_cost == NEVER_SHED))
    paid.append(-result.policy_slack.fillna(0) * (result.case_policies_penalty == NEVER_SHED))
    return any((each > 1e-7).any() for each in paid)
