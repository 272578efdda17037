"""Seeded small cases of any shape, for all five methods.

The nodes, and what joins them, are drawn too: converters in chains and circles, unlimited assets,
dead ends and meshes. Each case has only a few kinds of rule, so that it is quick to build.
"""

import random

from random_cases import FEATURES, Draw

METHODS = ("deterministic", "stochastic", "robust", "resilience", "pricing")
# Far above what a demand of 9 calls for, so that they seldom bind. `loosened` raises them.
AMPLE, NEVER_SHED = 151.0, 50_001.0
_SHAPES = ("pipes", "feed_in", "tiny_emissions")
_RECOVERY_RULES = ("attack", "switching", "islands", "down", "target_index", "min_index")
SECTIONS = ("sources", "sinks", "converters", "storages", "lines")


def structural_case(seed):
    dice, method = random.Random(seed), METHODS[seed % len(METHODS)]
    on = {name for name in FEATURES + _SHAPES if dice.random() < 0.13}
    on |= {name for name in _RECOVERY_RULES if dice.random() < 0.3}
    on -= {"risk"} if method != "stochastic" else set()
    on -= {"years", "scenarios"} if method == "pricing" else set()
    on -= {"scenarios"} if method == "deterministic" else set()
    on |= {"scenarios"} if method == "stochastic" else set()
    draw = _StructuralDraw(dice, on, dice.choice([1, 2, 2, 3, 4]))
    case = draw.case()
    if method in ("robust", "resilience", "pricing"):
        case[method] = getattr(draw, method)(case)
    return case | {"method": method}


def assets_of(case):
    return {name: keys for section in SECTIONS for name, keys in case.get(section, {}).items()}


class _StructuralDraw(Draw):
    def case(self):
        dice, pick = self.dice, self.pick
        self.periods = {name: pick([1, 3, 100, 365]) for name in self.periods}
        if "seasons" in self.on:
            self.periods = {name: dice.randint(1, 4) for name in self.periods}
        self.hours = sum(self.periods.values()) * self.steps
        case = {"discount_rate": pick([0, 0.05]), "time": self.time()}
        case |= {"scenarios": self.scenarios} if self.scenarios else {}
        case |= self.some(1, "risk", risk={"level": pick([0.5, 0.8]), "weight": pick([0.3, 1])})
        meshed = self.on & {"lines", "power_flow", "circuits", "switching", "islands"}
        sizes = {"power": dice.randint(2, 4) if meshed else 1}
        sizes |= self.some(0.45, heat=1) | self.some(1, "pipes", gas=dice.randint(2, 3))
        self.nodes = {f"{carrier}{n}": carrier for carrier in sizes for n in range(sizes[carrier])}
        case["carriers"] = {
            carrier: self.some(0.88, shed_cost=pick([self.number(150, 900)] * 2 + [NEVER_SHED]))
            | self.some(0.3, surplus_cost=pick([0, self.number(0, 9)]))
            for carrier in sizes
        }
        case["nodes"] = {
            node: {"carrier": carrier} | ({"pressure": self.pressure()} if carrier == "gas" else {})
            for node, carrier in self.nodes.items()
        }
        case["loads"] = {f"use{n}": self.load(n) for n in range(dice.randint(1, 3))}
        sections = {
            "sources": [self.source(n) for n in range(dice.randint(2, 3))],
            "sinks": [self.sink() for _ in range(pick([0, 0, 0, 1]))],
            "converters": [self.converter() for _ in range(self.count_of_converters(sizes))],
            "storages": [self.store() for _ in range(self.count_of_stores())],
            "lines": [self.line(*ends) for ends in self.ends()],
        }
        for section, entries in sections.items():
            if entries:
                case[section] = {f"{section[:-1]}{n}": keys for n, keys in enumerate(entries)}
        if self.on & {"policies", "tiny_emissions"}:
            case["policies"] = {"rule": self.rule(case)}
        if "reserves" in self.on:
            case["reserves"] = {"spare": {"of": "source1", "requirement": self.value(0, 2)}}
            case["reserves"]["spare"] |= self.some(0.8, shortfall_cost=pick([60, NEVER_SHED]))
        return case

    def count_of_converters(self, sizes):
        if len(self.nodes) == 1:
            return 0
        return self.pick([1, 1, 2, 3] if len(sizes) > 1 else [0, 0, 0, 1, 2])

    def count_of_stores(self):
        return self.pick([1, 1, 2]) if self.on & {"storage", "seasons", "exclusive"} else 0

    def node(self):
        return self.pick(list(self.nodes))

    def pressure(self):
        return [self.pick([0, 20, 30]), self.pick([50, 60])]

    def load(self, number):
        demand = self.value(-2, 4) if number and self.chance(0.6, "feed_in") else self.value(1, 9)
        return {"node": self.node(), "demand": demand} | self.some(
            0.12, critical=self.number(0.1, 0.6), shed_cost=self.number(60, 400)
        )

    def size(self, whole=False, may_be_unlimited=True):
        """Unlimited, ample, to be built up to an ample bound, or of an ordinary size."""
        form = self.dice.random()
        if form < 0.27 and not whole:
            return {} if form < 0.13 and may_be_unlimited else {"capacity": AMPLE}
        keys = self.capacity(whole)
        if form < 0.65:
            keys.setdefault("invest", {"capex": self.number(20, 400)})
            keys["invest"] |= self.some(0.15, project_cost=self.number(1, 60) * self.hours)
            keys["max_capacity"] = AMPLE
        if "invest" in keys:
            keys["invest"]["capex"] = (
                self.pick([0, 1, 1, 1, 1, 1]) * self.number(2, 60) * self.hours
            )
        return keys

    def operation(self):
        committed = self.chance(0.6, "commitment")
        keys = self.size(whole=committed)
        if committed:
            keys["commitment"] = {"min_load": self.number(0.2, 0.6)} | self.some(
                0.4, min_up=2, start_cost=self.number(0, 40), fast_start=True
            )
        if keys:
            keys |= self.some(0.25, availability=self.value(0.2, 1))
            keys |= self.some(0.6, "ramps", ramp_up=self.pick([self.number(0.1, 0.5), AMPLE]))
        if keys.get("capacity", AMPLE) != AMPLE:
            keys |= self.some(0.06, min_output=self.value(0, 0.2), curtailment_cost=3)
        return keys

    def source(self, number):
        homes = [node for node, carrier in self.nodes.items() if carrier != "heat"]
        keys = {"node": self.pick(homes), "cost": self.value(5, 120)} | self.operation()
        if "tiny_emissions" in self.on:
            return keys | {"emissions": [1e-10, self.pick([1, 0, 9e-10]), 0][number]}
        return keys | self.some(0.6, "policies", emissions=self.number(0.2, 1))

    def sink(self):
        size = self.pick([{"capacity": self.number(1, 9)}] * 3 + [{}])
        return {"node": self.node(), "price": self.value(5, 70) if size else 4} | size

    def converter(self):
        def ports():
            nodes = self.dice.sample(list(self.nodes), min(len(self.nodes), self.pick([2, 2, 3])))
            outputs = {node: self.pick([1, self.value(0.3, 1)]) for node in nodes[1:]}
            return {"inputs": {nodes[0]: self.pick([1, 1.1, 2.5, 0.4])}, "outputs": outputs}

        keys = {"modes": {"one": ports(), "other": ports()}} if "modes" in self.on else ports()
        return keys | self.operation() | self.some(0.4, cost=self.value(0, 5))

    def store(self):
        keys = {"node": self.node()}
        if self.chance(0.6):
            keys |= self.size(may_be_unlimited=False) | {"hours": self.pick([0.5, 2, 6])}
        else:
            keys["energy"] = self.size(may_be_unlimited=False)
        keys |= self.some(0.5, charge_efficiency=self.number(0.7, 1))
        keys |= self.some(0.2, standing_loss=self.number(0, 0.05), inflow=self.value(0, 2))
        keys |= self.some(0.1, max_cycles=self.pick([0.7, AMPLE]))
        keys |= self.some(0.8, "exclusive", exclusive=True)
        return keys | self.some(0.8, "seasons", cycle="year")

    def ends(self):
        for carrier in ("power", "gas"):
            nodes = [node for node in self.nodes if self.nodes[node] == carrier]
            for position, node in enumerate(nodes[1:], 1):
                yield self.pick(nodes[:position]), node
            for _ in range(self.pick([0, 1, 1, 2]) if len(nodes) > 1 else 0):
                yield self.dice.sample(nodes, 2)

    def line(self, start, end):
        keys = {"from": start, "to": end}
        if self.nodes[start] == "gas":
            keys |= {"weymouth": self.number(0.1, 0.5), "capacity": self.number(5, 15)}
        elif self.chance(0.5, "circuits"):
            keys |= self.capacity(whole=True) | {"reactance": self.number(0.1, 1)}
        elif self.on & {"power_flow", "circuits"} and self.chance(0.8):
            keys["reactance"] = self.number(0.1, 1)
            keys |= self.some(0.85, capacity=self.pick([self.number(2, 9), AMPLE]))
        else:
            keys |= self.size() | self.some(0.2, loss=self.number(0, 0.1), cost=self.value(0, 4))
        return keys

    def rule(self, case):
        demand, penalty = {"measure": "demand"}, self.pick([self.number(20, 200), NEVER_SHED])
        if "tiny_emissions" in self.on:
            cap = {"measure": "emissions", "max": 1e-10 * self.number(0.5, 4) * self.hours}
            return cap | self.some(0.4, penalty=1e10 * self.number(20, 200))
        forms = [
            {"measure": "emissions", "max": self.number(0.5, 4) * self.hours},
            {"measure": "output", "of": "source1", "per": demand, "min": self.number(0.1, 0.5)},
            {"measure": "output", "of": "source0", "per": demand, "max": self.pick([0.4, AMPLE])},
        ]
        if any("invest" in keys for keys in assets_of(case).values()):
            forms.append({"measure": "spend", "max": self.number(20, 300) * self.hours})
        return self.pick(forms) | self.some(0.6, penalty=penalty)

    def few(self, names, most):
        return self.dice.sample(list(names), min(len(names), self.dice.randint(1, most)))

    def robust(self, case):
        step, rules = case["time"].get("step_hours", 1), {}
        if self.chance(0.75):
            rules["outages"] = {"of": self.few(assets_of(case), 3)} | self.some(
                0.3, duration=step, simultaneous=2, weight=0.05
            )
        if not rules or self.chance(0.3):
            rules["deviations"] = {"of": self.few(case["loads"], 2), "budget": step}
            rules["deviations"]["share"] = self.number(0.05, 0.5)
        return rules

    def resilience(self, case):
        assets, rules, hit = assets_of(case), {}, set()
        for line in case.get("lines", {}).values():
            if self.chance(0.6, "switching"):
                line |= {"switch_cost": self.pick([0, self.number(1, 150)])}
                line |= self.some(0.5, open=True)
        if "attack" in self.on:
            hit |= set(targets := self.few(assets, 4))
            rules["attack"] = self.timing(case) | {"of": targets, "budget": self.pick([1, 1, 2])}
        if not rules or "target_index" in self.on or self.chance(0.4):
            rules["events"] = {}
            for number in range(self.pick([1, 1, 2])):
                hit |= set(targets := self.few(assets, 3))
                factors = {name: self.pick([0, 0, self.number(0.1, 0.7)]) for name in targets}
                rules["events"][f"event{number}"] = self.timing(case) | {"availability": factors}
        for name in sorted(hit):
            if {"capacity", "max_capacity"} & set(assets[name]) and self.chance(0.5):
                assets[name]["harden"] = {"cost": self.number(30, 6000)}
                assets[name]["harden"] |= self.some(0.4, effect=self.number(0.3, 0.9))
        formers = [name for name, keys in case["sources"].items() if "power" in keys["node"]]
        if "islands" in self.on and formers:
            rules["islands"] = {"carrier": "power", "formers": self.few(formers, 2)}
            rules["islands"] |= {"min_capacity": self.number(0.5, 8)}
            rules["islands"] |= self.some(0.6, black_start_cost=self.number(10, 500))
        rules |= self.some(0.5, "down", redispatch="down")
        rules |= self.some(0.5, "min_index", min_index=self.number(0.2, 0.8))
        return rules | self.some(1, "target_index", target_index=self.number(0.5, 0.98))

    def timing(self, case):
        step = case["time"].get("step_hours", 1)
        return {"rate": self.number(0.1, 8)} | self.some(
            0.6, start=self.dice.randrange(self.steps) * step, duration=self.pick([1, 2, 3]) * step
        )

    def pricing(self, case):
        nodes = self.few(self.nodes, 3)
        case.pop("policies", None)  # measures of demand leave the customers out

        def customer():
            own = self.few(nodes, 3)
            return {
                "count": self.number(0.5, 3),
                "demand": {node: self.value(0.2, 2) for node in own},
                "outside_price": {node: self.value(40, 200) for node in own},
            }

        bundles = {"_".join(own): own for own in (sorted(self.few(nodes, 3)) for _ in range(3))}
        sold = {node for own in bundles.values() for node in own}
        return {
            "customers": {f"group{n}": customer() for n in range(self.dice.randint(1, 3))},
            "bundles": bundles,
            "prices": {node: {"max": self.pick([120, 10 * AMPLE])} for node in sorted(sold)},
            "bundle_discount": self.pick([0, 0.1]),
            "tariff": self.pick(["flat", "flat", "hourly"]),
        }
