"""Seeded resilience cases that are small enough to solve with every attack written out."""

import random

from plain_plan import ASSETS, Plan
from plain_resilience import attacks
from random_cases import FEATURES, Draw

RULES = (
    "attack",
    "hardening",
    "switching",
    "islands",
    "down",
    "zones",
    "min_index",
    "target_index",
    "max_shed",
    "max_imbalance",
)
# What a seed is sure to have, in turn. Anything else comes by chance.
THEMES = (
    "years hardening storage step_length",
    "commitment down hardening scenarios",
    "power_flow circuits switching hardening",
    "islands switching power_flow hardening",
    "zones target_index scenarios years",
    "attack switching power_flow hardening min_index",
    "seasons no_wrap max_shed max_imbalance policies",
    "attack islands hardening storage zones",
    "attack commitment scenarios years min_index",
    "target_index islands commitment switching lines",
)


def random_resilience_case(seed, most=60):
    """`most` limits the steps of all recoveries together."""
    dice = random.Random(seed)
    sure = set(THEMES[seed % len(THEMES)].split())
    while True:
        on = {name for name in FEATURES + RULES if dice.random() < 0.2} - {"risk"} | sure
        on |= {"lines"} if on & {"islands", "switching"} else set()
        case = _ResilienceDraw(dice, on, dice.choice([1, 2, 2, 3, 3, 4])).case()
        if _recovery_steps(case) <= most:
            return case


def random_mesh(seed, buses=7, lines=11, budget=3):
    """A ring with chords and nothing to plan, so that the optimum is the worst attack's cost."""
    dice = random.Random(seed)
    names = [f"bus{number}" for number in range(buses)]
    ends = list(zip(names, [*names[1:], names[0]], strict=True))
    ends += [dice.sample(names, 2) for _ in range(lines - buses)]
    return {
        "carriers": {"power": {}},
        "nodes": {name: {"carrier": "power"} for name in names},
        "loads": {
            f"use_{name}": {"node": name, "demand": dice.randint(2, 9)}
            | {"shed_cost": dice.randint(50, 150)}
            for name in names
        },
        "sources": {
            f"plant_{name}": {"node": name, "capacity": dice.randint(15, 30)}
            for name in dice.sample(names, 3)
        },
        "lines": {
            f"line{number}": {"from": start, "to": end, "capacity": dice.randint(3, 14)}
            | {"reactance": dice.randint(1, 9) / 10}
            for number, (start, end) in enumerate(ends)
        },
        "resilience": {"attack": {"of": "lines", "budget": budget, "rate": 1}},
    }


def _recovery_steps(case):
    plan, rules = Plan(case), case["resilience"]
    events = list(rules.get("events", {}).values())
    if "attack" in rules:
        events += [rules["attack"]] * len(attacks(plan, rules["attack"]))
    steps = sum(
        len(event.get("periods", plan.periods))
        * (event["duration"] / plan.hours if "duration" in event else len(plan.steps))
        for event in events
    )
    return steps * len(plan.years) * len(plan.odds)


class _ResilienceDraw(Draw):
    def case(self):
        case = super().case()
        self.hours = case["time"].get("step_hours", 1)
        self.add_spares(case)
        self.assets = {name: keys for at in ASSETS for name, keys in case.get(at, {}).items()}
        case["sources"]["coal"]["tags"] = case["converters"]["chp"]["tags"] = ["thermal"]
        for load in case["loads"].values():
            load |= self.some(0.12, critical=self.number(0.1, 0.6))
            load |= self.some(0.15, "zones", zone="clinic")
        for keys in self.assets.values():
            if "commitment" in keys:
                keys["commitment"] |= self.some(0.3, fast_start=True)
        for line in case.get("lines", {}).values():
            if self.chance(0.6, "switching"):
                line |= {"switch_cost": self.pick([0, self.number(1, 150)])}
                line |= self.some(0.4, open=True)

        self.hit, rules = set(), {"islands": self.islands(case)} if "islands" in self.on else {}
        self.formers = rules.get("islands", {}).get("formers", [])
        if "attack" in self.on:
            rules["attack"] = self.attack(case)
        if "target_index" in self.on or "attack" not in rules or self.chance(0.4):
            count = self.dice.randint(1, 3)
            rules["events"] = {f"event{n}": self.event(case) for n in range(count)}
            rules["events"]["event0"]["rate"] += 0.1  # a mean index needs some rate
        self.add_hardening(case)
        return case | {"resilience": rules | self.limits(case)}

    def add_spares(self, case):
        """Dear and continuous: they keep most events survivable, and let the limits bind."""
        for node in (*self.dice.sample(self.buses, min(2, len(self.buses))), "hall"):
            case["sources"][f"spare_{node}"] = {
                "node": node,
                "cost": self.number(80, 140),
                "invest": {"capex": self.number(300, 5000) * self.hours},
            } | self.some(0.7, max_capacity=40)

    def timing(self):
        steps = self.pick([1, 1, 2, 2, 3, 6]) - self.pick([0, 0, 0.5])
        return (
            {"rate": self.number(0.1, 3) if self.chance(0.93) else 0}
            | self.some(0.75, start=self.dice.randrange(self.steps) * self.hours)
            | self.some(0.75, duration=steps * self.hours)
            | self.some(0.4, periods=[self.pick(list(self.periods))])
        )

    def targets(self, case, count):
        """Formers, lines and stores are the likeliest, and other spares are left alone."""
        names = [name for name in self.assets if not name.startswith("spare")]
        names += [*case.get("lines", {}), *case.get("storages", {}), *self.formers * 2]
        chosen = list(dict.fromkeys(self.pick(names) for _ in range(count)))
        self.hit |= set(chosen)
        return chosen

    def event(self, case):
        words = self.targets(case, self.dice.randint(2, 5))
        if self.chance(0.4):
            words.append("thermal")
            self.hit |= {"coal", "chp"}
        factors = {word: self.pick([0, 0, self.number(0.1, 0.7)]) for word in words}
        return self.timing() | {"availability": factors}

    def attack(self, case):
        names = self.targets(case, self.dice.randint(3, 6))
        for name in names[1:]:
            self.assets[name] |= self.some(0.3, attack_cost=self.pick([0.5, 1.5, 2, 3]))
        return self.timing() | {"of": names, "budget": self.pick([1, 1.5, 2, 2])}

    def islands(self, case):
        """No former or line can be in service with next to no capacity."""
        able = [
            name
            for section in ("sources", "storages")
            for name, keys in case.get(section, {}).items()
            if keys["node"] in self.buses
        ]
        for line in case["lines"].values():
            if "unit_size" not in line:
                line.pop("retire", None)
                line.get("invest", {}).setdefault("min_build", 0.5)
        formers = self.dice.sample([*able, "chp"], self.dice.randint(1, 3))
        for name in formers:
            if "invest" in self.assets[name]:
                self.assets[name].setdefault("max_capacity", 40)
        rules = {"carrier": "power", "formers": formers, "min_capacity": self.number(0.5, 6)}
        return rules | self.some(0.8, black_start_cost=self.number(10, 500))

    def add_hardening(self, case):
        for name, keys in self.assets.items():
            bounded = "capacity" in keys or "max_capacity" in keys
            if name in self.hit and bounded and self.chance(0.6, "hardening"):
                keys["harden"] = {"cost": self.number(30, 2000) * self.hours} | self.some(
                    0.55, effect=self.number(0.3, 0.9), lifetime=self.pick([1, 2, 5, 20])
                )
        if "policies" in self.on and any("harden" in keys for keys in self.assets.values()):
            case["policies"]["crews"] = self.pick(
                [{"measure": "hardened", "max": 1}, {"measure": "hardening_spend", "max": 900}]
            )

    def limits(self, case):
        rules = self.some(1, "down", redispatch="down")
        if "zones" in self.on:
            labels = {
                (case["nodes"][load["node"]] | load)["zone"] for load in case["loads"].values()
            }
            rules["zones"] = {
                zone: {"weight": self.number(0.1, 2)} | self.some(0.6, cost=self.number(100, 5000))
                for zone in self.dice.sample(sorted(labels), min(2, len(labels)))
            }
        loads = self.dice.sample([*case["loads"], "power"], 2)
        return (
            rules
            | self.some(1, "min_index", min_index=self.yearly(0.4, 0.9))
            | self.some(1, "target_index", target_index=self.yearly(0.7, 0.98))
            | self.some(1, "max_shed", max_shed={w: self.number(1, 8) * self.hours for w in loads})
            | self.some(1, "max_imbalance", max_imbalance=self.number(0, 0.3))
        )
