"""Lists every deviation and every pattern of outages that one period of a robust case allows."""

import math
from collections import Counter
from itertools import combinations, product

from plain_model import selected
from plain_plan import ASSETS


def components(plan):
    """(asset, unit) for all that may fail, built or not. A whole asset's unit is None."""
    if "outages" not in plan.case["robust"]:
        return
    for _, name, keys in selected(plan, plan.case["robust"]["outages"], ASSETS):
        if "unit_size" not in keys:
            yield name, None
            continue
        bound = keys["max_capacity" if "invest" in keys else "capacity"]
        most = max(plan.value(bound, year) for year in plan.years)
        yield from ((name, unit) for unit in range(int(most / keys["unit_size"] + 1e-6)))


def outage_patterns(plan):
    """Each is a tuple of (component, step) for what is out. The first is empty."""
    rules = plan.case["robust"].get("outages", {})
    own = [
        [tuple((component, step) for step in out) for out in _spells(plan, rules, component[0])]
        for component in components(plan)
    ]
    return _combined(own, rules.get("simultaneous", 1))


def deviation_patterns(plan):
    """Each is a tuple of ((load or source, factor), step). The first is empty."""
    groups = plan.case["robust"].get("deviations", [])
    return _deviations(plan, groups if isinstance(groups, list) else [groups])


def _deviations(plan, groups):
    if not groups:
        yield ()
        return
    rules, count = groups[0], len(plan.steps)
    budget = math.floor(rules["budget"] / plan.hours) if "budget" in rules else count
    own = [
        [
            tuple(((name, factor), step) for factor, step in zip(factors, steps, strict=True))
            for used in range(min(budget, count) + 1)
            for steps in combinations(plan.steps, used)
            for factors in product([1 + rules["share"], 1 - rules["share"]], repeat=used)
        ]
        for _, name, _ in selected(plan, rules, ("loads", "sources"))
    ]
    for pattern in _combined(own, rules.get("simultaneous", math.inf)):
        yield from (pattern + rest for rest in _deviations(plan, groups[1:]))


def _combined(choices, simultaneous, taken=()):
    """Every way to take one of each list of choices, with at most so many in one step."""
    if max(Counter(step for _, step in taken).values(), default=0) > simultaneous:
        return
    if not choices:
        yield taken
        return
    for choice in choices[0]:
        yield from _combined(choices[1:], simultaneous, taken + choice)


def _spells(plan, rules, name):
    """Every set of steps in which one component of this asset may be out."""
    count = len(plan.steps)
    duration, interval = (_steps(plan, rules.get(key), name) for key in ("duration", "interval"))

    def apart(first, second):
        return min(second - first, count - (second - first) if plan.wrap else math.inf)

    def out(starts):
        steps = [start + later for start in starts for later in range(duration)]
        return tuple(sorted({step % count for step in steps if plan.wrap or step < count}))

    return sorted(
        {
            out(starts)
            for outages in range(count + 1)
            for starts in combinations(plan.steps, outages)
            if all(apart(*pair) >= max(duration, interval) for pair in combinations(starts, 2))
        }
    )


def _steps(plan, hours, name):
    if isinstance(hours, dict):
        matching = (
            amount
            for word, amount in hours.items()
            if any(each == name for _, each, _ in selected(plan, {"of": word}, ASSETS))
        )
        hours = next(matching, None)
    return len(plan.steps) if hours is None else math.ceil(hours / plan.hours)
