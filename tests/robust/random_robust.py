"""Seeded robust cases whose uncertainty sets are small enough to list."""

import random
from itertools import islice

from plain_plan import ASSETS, Plan
from plain_robust import period_groups
from plain_sets import deviation_patterns, outage_patterns
from random_cases import FEATURES, Draw

# What a seed is sure to have, in turn: features of the system, what fails, and what deviates.
THEMES = {
    "timed outages": (["storage", "step_length"], "sources converters", None),
    "units": (["units", "no_wrap"], "sources converters", None),
    "failing storage": (["storage", "exclusive"], "storages sources", "loads"),
    "venting": (["modes"], "converters sources", "loads"),
    "commitment": (["commitment", "ramps"], None, "loads sources"),
    "mesh": (["power_flow", "circuits"], "lines", None),
    "yearly policies": (["policies"], None, "loads sources"),
    "seasons": (["seasons"], "storages sources converters", None),
    "reserves": (["reserves", "commitment"], "sources", "sources"),
    "years": (["years", "scenarios", "power_flow"], "lines sources", "loads"),
}


def random_robust_case(seed, most=60):
    """`most` limits the cases in the set, summed over years, scenarios and periods."""
    dice = random.Random(seed)
    sure, failing, deviating = list(THEMES.values())[seed % len(THEMES)]
    while True:
        on = {name for name in FEATURES if dice.random() < 0.2} - {"risk"} | set(sure)
        draw = _RobustDraw(dice, on, dice.choice([1, 2, 2, 3, 3, 4, 5]))
        case = draw.case()
        for _ in range(8):
            case["robust"] = {}
            if failing or draw.chance(0.4):
                case["robust"]["outages"] = draw.outages(case, failing or " ".join(ASSETS))
            if deviating or draw.chance(0.3):
                case["robust"]["deviations"] = draw.deviations(case, deviating or "loads sources")
            if most / 3 <= set_size(case, most + 1) <= most:
                return draw.with_some_bounds_dropped(case)


def set_size(case, enough):
    plan = Plan(case)
    groups = period_groups(plan)
    deviations, outages = (
        len(list(islice(patterns(plan), enough)))
        for patterns in (deviation_patterns, outage_patterns)
    )
    blocks = len(plan.years) * len(plan.odds) * len(groups)
    return blocks * (deviations * outages) ** len(groups[0])


class _RobustDraw(Draw):
    def case(self):
        case = super().case()
        for carrier in case["carriers"].values():
            if self.chance(0.25):
                carrier.pop("surplus_cost", None)
            elif "surplus_cost" in carrier and self.chance(0.4):
                carrier["surplus_cost"] = self.pick([0, self.number(50, 400)])
        if self.chance(0.15):
            del case["carriers"]["heat"]["shed_cost"]
        for load in case["loads"].values():
            if load["node"] != "hall":
                load |= self.some(0.2, critical=self.number(0.1, 0.6))
        # Dear and continuous: they keep most sets survivable, and put the optimum on an edge.
        for node in (self.pick(self.buses), "hall"):
            case["sources"][f"spare_{node}"] = {
                "node": node,
                "cost": self.number(80, 140),
                "max_capacity": 40,
                "invest": {"capex": self.number(100, 1500)},
            }
        case["sources"]["coal"]["tags"] = case["converters"]["chp"]["tags"] = ["thermal"]
        if "policies" in self.on and self.chance(0.6):
            case["policies"]["green"] = {
                "measure": "output",
                "of": "wind",
                "per": {"measure": "demand", "of": "power"},
                "min": self.number(0.2, 0.6),
                "penalty": self.number(20, 200),
            }
        return case

    def few(self, case, sections, most):
        """Some names, of which the first is from the first section."""
        first, *_ = names = [list(case.get(section, {})) for section in sections.split()]
        others = [name for section in names for name in section]
        chosen = [self.pick(first), *(self.pick(others) for _ in range(self.dice.randrange(most)))]
        return list(dict.fromkeys(chosen))

    def hours(self, case):
        steps = self.pick([1, 1, 1, 2, 2, 3, 7]) - self.pick([0, 0, 0.5])
        return steps * case["time"].get("step_hours", 1)

    def outages(self, case, sections):
        names = self.few(case, sections, 4)
        rules = {"of": names} | self.some(0.35, simultaneous=2)
        rules |= self.some(0.5, weight=self.pick([0.05, 0.3, 2]))
        for key, odds in (("duration", 0.75), ("interval", 0.5)):
            if self.chance(odds) and (key == "duration" or "duration" in rules):
                words = [self.pick(names), *(["thermal"] if {"coal", "chp"} & set(names) else [])]
                by_word = {word: self.hours(case) for word in words}
                rules[key] = by_word if self.chance(0.3) else self.hours(case)
        return rules

    def deviations(self, case, sections):
        step = case["time"].get("step_hours", 1)
        limited = case | {"sources": ["wind", "coal"]}
        names = self.few(limited, sections, 3)
        groups = [
            {"of": group, "share": self.number(0.05, 0.6)}
            | self.some(0.75, budget=self.pick([1, 1, 1.5, 2]) * step)
            | self.some(0.5, simultaneous=1)
            for group in ([names] if self.chance(0.6) else names)
        ]
        return groups[0] if len(groups) == 1 else groups

    def with_some_bounds_dropped(self, case):
        for name, keys in (case["sources"] | case["converters"]).items():
            needs_bound = "unit_size" in keys or {"project_cost", "min_build"} & set(
                keys.get("invest", {})
            )
            if not needs_bound and self.chance(0.7 if name.startswith("spare") else 0.3):
                keys.pop("max_capacity", None)
        return case
