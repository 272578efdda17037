"""The plain model's recovery from one occurrence of an event."""

import math
from collections import defaultdict
from itertools import permutations

from plain_algebra import Sum
from plain_dispatch import modes_of
from plain_emergency import Emergency
from plain_hardening import BIG
from plain_model import selected
from plain_plan import ASSETS, PROCESSES

SOME = 0.01  # stands for "above 0", so a case must not be able to build less and gain by it


class Recovery(Emergency):
    """`factors` maps the assets that are hit to their factor before hardening.

    Steps count on past the period's end, so that an event may meet a step twice.
    """

    def __init__(self, normal, period, event, factors):
        plan = normal.plan
        self.normal, self.factors, self.rules = normal, factors, plan.case["resilience"]
        self.in_service, self.live = {}, None
        first, steps = round(event.get("start", 0) / plan.hours), len(plan.steps)
        end = first + (math.ceil(event["duration"] / plan.hours) if "duration" in event else steps)
        times = [(period, step) for step in range(first, end if plan.wrap else min(end, steps))]
        super().__init__(plan, normal.year, normal.scenario, {}, times)
        self.add_index()
        self.add_limits()

    def on_the_clock(self, time):
        return time[0], time[1] % len(self.plan.steps)

    def get(self, keys, key, time, default=0):
        return super().get(keys, key, self.on_the_clock(time), default)

    def over_year(self, rate, time):
        return rate * self.plan.hours

    def left_of(self, name, limit):
        return self.plan.left_of(limit, name, self.year, self.factors.get(name, 1))

    def whole(self, name):
        return self.plan.yearly["capacity", name, self.year]

    def capacity(self, name, time):
        commitment = self.plan.assets[name].get("commitment")
        if commitment is not None and not commitment.get("fast_start"):
            return self.left_of(name, self.normal.running[name, self.on_the_clock(time)])
        return self.left_of(name, self.whole(name))

    def add_process(self, name, keys, modes):
        super().add_process(name, keys, modes)
        for time in self.times if self.rules.get("redispatch") == "down" else ():
            usual = self.normal.activity[name, self.on_the_clock(time)]
            self.lp.at_most(self.activity[name, time], usual)

    def level_runs(self, name, keys, energy):
        levels = self.normal.levels_before[name, self.times[0]]
        yield self.times, sum(levels) / len(levels), False

    def add_line(self, name, keys):
        lp, closed = self.lp, int(not keys.get("open"))
        if "switch_cost" in keys:
            closed = lp.new(0, 1, whole=True)
            self.cost += keys["switch_cost"] * (closed if keys.get("open") else 1 - closed)
        stands = self.plan.stands(name, self.year, self.factors.get(name, 1))
        circuits = self.circuits(keys, self.whole(name)) if "reactance" in keys else {}
        capacity = self.left_of(name, self.whole(name))
        self.in_service[name] = closed, capacity
        for time in self.times:
            ahead, back = self.up_to(1, capacity), self.up_to(keys.get("reverse", 1), capacity)
            lp.at_most(ahead + back, BIG * closed)
            self.inflow[keys["from"], time] += back * (1 - keys.get("loss", 0)) - ahead
            self.inflow[keys["to"], time] += ahead * (1 - keys.get("loss", 0)) - back
            difference = self.angle[keys["from"], time] - self.angle[keys["to"], time]
            for count, chosen in circuits.items():
                error = (ahead - back) * keys["reactance"] - difference * count
                lp.at_most(error, BIG * (3 - chosen - closed - stands))
                lp.at_most(-error, BIG * (3 - chosen - closed - stands))

    def add_balance(self, time):
        if self.live is None:
            self.live = self.add_islands() if "islands" in self.rules else {}
        for node, live in self.live.items():
            flows = (Sum({}) + self.inflow[node, time]).terms
            arriving = Sum({column: factor for column, factor in flows.items() if factor > 0})
            self.lp.at_most(arriving, BIG * live)
        super().add_balance(time)

    def reaches(self, amount, least):
        """A flag that can be 1 only if the amount is at least that much."""
        if not isinstance(amount, Sum):
            return int(amount is None or amount >= least)
        flag = self.lp.new(0, 1, whole=True)
        self.lp.at_most(least * flag, amount)
        return flag

    def add_islands(self):
        """Formers hand out tokens along the lines in service, and each live node takes one."""
        plan, lp, rules = self.plan, self.lp, self.rules["islands"]
        nodes = [node for node, keys in plan.nodes.items() if keys["carrier"] == rules["carrier"]]
        live, tokens = {node: lp.new(0, 1, whole=True) for node in nodes}, defaultdict(int)
        for section, name, keys in selected(plan, {"of": rules["formers"]}, ASSETS):
            least = max(rules.get("min_capacity", 0), SOME)
            forms = self.reaches(self.left_of(name, self.whole(name)), least)
            for node in _nodes_fed(section, keys) & set(nodes):
                tokens[node] += self.up_to(len(nodes), forms)
        for name, keys in plan.entries("lines"):
            if keys["from"] in nodes:
                closed, capacity = self.in_service[name]
                passed = lp.new(-math.inf)
                for flag in (closed, self.reaches(capacity, SOME)):
                    lp.at_most(passed, len(nodes) * flag)
                    lp.at_most(-passed, len(nodes) * flag)
                tokens[keys["from"]] -= passed
                tokens[keys["to"]] += passed
        for node in nodes:
            lp.equal(tokens[node], live[node])
            self.cost += rules.get("black_start_cost", 0) * (1 - live[node])
        return live

    def loads_by(self, label):
        groups = defaultdict(list)
        for name, keys in self.plan.entries("loads"):
            groups[label(self.plan.nodes[keys["node"]] | keys)].append(name)
        return groups

    def demand(self, loads):
        return sum(self.totals["demand", name] for name in loads)

    def shed_share(self, loads):
        shed = sum(self.totals["shed", name] for name in loads)
        return shed / self.demand(loads) if self.demand(loads) else 0

    def add_index(self):
        zones = self.rules.get("zones")
        if not zones:
            self.index = 1 - self.shed_share(self.plan.case["loads"])
            return
        loads = self.loads_by(lambda keys: keys.get("zone"))
        weights = sum(keys.get("weight", 1) for keys in zones.values())
        self.index = 1
        for zone, keys in zones.items():
            self.index -= self.shed_share(loads[zone]) * keys.get("weight", 1) / weights
            self.cost += self.shed_share(loads[zone]) * keys.get("cost", 0)

    def add_limits(self):
        lp, rules = self.lp, self.rules
        lp.at_most(self.plan.value(rules.get("min_index", 0), self.year), self.index)
        for word, most in rules.get("max_shed", {}).items():
            for _, name, _ in selected(self.plan, {"of": word}, ["loads"]):
                lp.at_most(self.totals["shed", name], most)
        if "max_imbalance" not in rules:
            return
        groups = self.loads_by(lambda keys: (keys.get("zone"), keys["carrier"]))
        labelled = any(zone for zone, _ in groups)
        for one, other in permutations([at for at in groups if self.demand(groups[at])], 2):
            if one[0] == other[0] and (one[0] or not labelled):
                apart = self.shed_share(groups[one]) - self.shed_share(groups[other])
                lp.at_most(apart, rules["max_imbalance"])


def _nodes_fed(section, keys):
    if section in PROCESSES:
        return {node for mode in modes_of(section, keys) for node in mode.get("outputs", {})}
    return {keys["node"]}
