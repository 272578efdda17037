"""The plain model's operation of one year in one scenario, a step at a time."""

import math
from collections import defaultdict
from itertools import product

from plain_plan import PROCESSES

BIG = 200  # above any flow or angle in the small cases that this is for


def modes_of(section, keys):
    if section == "converters":
        return list(keys.get("modes", {"": keys}).values())
    return [{"outputs" if section == "sources" else "inputs": {keys["node"]: 1}}]


class Dispatch:
    """`cost` and `totals` are for one year, undiscounted."""

    def __init__(self, plan, year, scenario, times=None):
        self.plan, self.lp, self.year, self.scenario = plan, plan.lp, year, scenario
        self.times = times or list(product(plan.periods, plan.steps))
        self.cost, self.totals = 0, defaultdict(int)
        self.inflow, self.headroom = defaultdict(int), {}
        self.activity, self.running, self.levels_before = {}, {}, defaultdict(list)
        for section in PROCESSES:
            for name, keys in plan.entries(section):
                self.add_process(name, keys, modes_of(section, keys))
        for name, keys in plan.entries("storages"):
            self.add_storage(name, keys)
        self.angle = {at: self.lp.new(-math.inf) for at in product(plan.nodes, self.times)}
        for name, keys in plan.entries("lines"):
            self.add_line(name, keys)
        for time in self.times:
            self.add_balance(time)

    def get(self, keys, key, time, default=0):
        return self.plan.value(keys.get(key, default), self.year, self.scenario, *time)

    def over_year(self, rate, time):
        return rate * self.plan.periods[time[0]] * self.plan.hours

    def pay(self, amount, keys, key, time):
        self.cost += self.over_year(amount * self.get(keys, key, time), time)

    def up_to(self, share, capacity):
        """A new amount, of at most this share of a capacity."""
        amount = self.lp.new()
        if capacity is not None or share == 0:
            self.lp.at_most(amount, share * (capacity or 0))
        return amount

    def earlier(self, time, steps=1):
        period, step = time
        if step - steps >= 0 or self.plan.wrap:
            return period, (step - steps) % len(self.plan.steps)
        return None

    def add_process(self, name, keys, modes):
        lp, capacity = self.lp, self.plan.yearly["capacity", name, self.year]
        activity = {}
        for time in self.times:
            available = self.get(keys, "availability", time, 1)
            own = activity[time] = self.activity[name, time] = self.up_to(available, capacity)
            least = self.get(keys, "min_output", time) * (capacity or 0)
            lp.at_most(least, own)
            most = available * (1e6 if capacity is None else capacity)
            self.headroom[name, "up", time] = [most - own]
            self.headroom[name, "down", time] = [own - least]
            shares = [lp.new() for _ in modes]
            lp.equal(own, sum(shares))
            for mode, share in zip(modes, shares, strict=True):
                for node in mode.get("inputs", {}):
                    self.inflow[node, time] -= share * self.get(mode["inputs"], node, time)
                for node in mode.get("outputs", {}):
                    self.deliver(name, node, share * self.get(mode["outputs"], node, time), time)
            emitted = own * self.get(keys, "emissions", time)
            self.pay(own, keys, "cost", time)
            self.pay(-own, keys, "price", time)
            self.pay(most - own, keys, "curtailment_cost", time)
            self.pay(emitted, self.plan.case, "emission_price", time)
            self.totals["output", name] += self.over_year(own, time)
            self.totals["emissions", name] += self.over_year(emitted, time)
        if "commitment" in keys:
            self.add_commitment(name, keys, capacity, activity)
            return
        for time in filter(self.earlier, self.times):
            rise = activity[time] - activity[self.earlier(time)]
            for key, change in (("ramp_up", rise), ("ramp_down", -rise)):
                if key in keys:
                    lp.at_most(change, keys[key] * self.plan.hours * capacity)

    def deliver(self, name, node, flow, time):
        self.inflow[node, time] += flow
        self.totals["output", name, self.plan.nodes[node]["carrier"]] += self.over_year(flow, time)

    def add_commitment(self, name, keys, capacity, activity):
        lp, rules, size, hours = self.lp, keys["commitment"], keys["unit_size"], self.plan.hours
        online = {time: lp.new(whole=True) for time in self.times}
        initial = rules.get("initial_online")
        starts, stops = (
            {
                time: lp.new(whole=True) if self.earlier(time) or initial is not None else 0
                for time in self.times
            }
            for _ in range(2)
        )
        first_load = rules.get("initial_load", 0 if initial == 0 else None)

        def owed(units, key, time):
            passed = rules.get("initial_hours", math.inf) + time[1] * hours
            return units if passed < rules.get(key, 0) else 0

        def recent(events, key, time):
            steps = min(max(math.ceil(rules.get(key, 0) / hours), 1), len(self.plan.steps))
            return sum(events.get(self.earlier(time, back), 0) for back in range(steps))

        for time in self.times:
            own, running = activity[time], online[time] * size
            self.running[name, time] = running
            least = running * rules.get("min_load", 0)
            most = running * self.get(keys, "availability", time, 1)
            lp.at_most(running, capacity)
            lp.at_most(least, own)
            lp.at_most(own, most)
            self.headroom[name, "up", time].append(most - own)
            self.headroom[name, "down", time].append(own - least)
            units = capacity / size
            lp.at_most(recent(starts, "min_up", time) + owed(initial, "min_up", time), online[time])
            held_off = owed(units - (initial or 0), "min_down", time)
            lp.at_most(recent(stops, "min_down", time) + held_off, units - online[time])
            following = time[0], (time[1] + 1) % len(self.plan.steps)
            stopping = stops[following] if self.earlier(following) else 0
            available = self.get(keys, "availability", time, 1)
            started, stopping = (
                count * size * max(available - rules.get(key, math.inf), 0)
                for count, key in ((starts[time], "start_ramp"), (stopping, "stop_ramp"))
            )
            lp.at_most(own + started, most)
            lp.at_most(own + stopping, most)
            if rules.get("min_up", 0) > hours and len(self.plan.steps) > 1:
                lp.at_most(own + started + stopping, most)
            self.pay(online[time], rules, "online_cost", time)
            self.pay(starts[time] / hours, rules, "start_cost", time)
            self.pay(stops[time] / hours, rules, "stop_cost", time)
            for node in rules.get("online_inputs", {}):
                flow = online[time] * self.get(rules["online_inputs"], node, time)
                self.inflow[node, time] -= flow
            if before := self.earlier(time):
                was_online, was_active = online[before], activity[before]
            elif initial is None:
                continue
            else:
                was_online, was_active = initial, initial * size * (first_load or 0)
                if (first_load or 0) > rules.get("stop_ramp", 1):
                    lp.equal(stops[time], 0)
            lp.equal(online[time] - was_online, starts[time] - stops[time])
            if not before and first_load is None:
                continue
            if "ramp_up" in keys:
                leap = starts[time] * rules.get("start_ramp", 1)
                lp.at_most(own - was_active, (keys["ramp_up"] * hours * was_online + leap) * size)
            if "ramp_down" in keys:
                leap = stops[time] * rules.get("stop_ramp", 1)
                allowed = keys["ramp_down"] * hours * online[time] + leap
                lp.at_most(was_active - own, allowed * size)

    def add_storage(self, name, keys):
        lp, hours, ratio = self.lp, self.plan.hours, keys.get("charge_ratio", 1)
        power, energy = (
            self.plan.yearly[key, name, self.year] for key in ("capacity", "energy_capacity")
        )
        gain, charged = {}, defaultdict(int)
        into, out_of = keys.get("charge_efficiency", 1), keys.get("discharge_efficiency", 1)
        for time in self.times:
            charge, discharge = self.up_to(ratio, power), self.up_to(1, power)
            kept_inflow = lp.new(0, self.get(keys, "inflow", time))
            gain[time] = hours * (charge * into - discharge / out_of + kept_inflow)
            charged[time[0]] += charge * hours
            if keys.get("exclusive"):
                charging = lp.new(0, 1, whole=True)
                lp.at_most(charge, BIG * charging)
                lp.at_most(discharge, BIG * (1 - charging))
            self.inflow[keys["node"], time] -= charge
            self.deliver(name, keys["node"], discharge, time)
            self.pay(discharge, keys, "cost", time)
            self.pay(charge, keys, "charge_cost", time)
            most = 1e6 if power is None else power
            self.headroom[name, "up", time] = [most - discharge]
            self.headroom[name, "down", time] = [most * ratio - charge]
        for amount in charged.values() if "max_cycles" in keys else ():
            lp.at_most(amount, keys["max_cycles"] * energy)

        cycle, energy = keys.get("cycle", "period"), 1e7 if energy is None else energy
        low, high = keys.get("min_level", 0) * energy, keys.get("max_level", 1) * energy
        for run in [self.plan.sequence] if cycle == "year" else [[p] for p in self.plan.periods]:
            first = level = keys["initial_level"] * energy if "initial_level" in keys else lp.new()
            for time in product(run, self.plan.steps):
                before, level = level, lp.new()
                self.levels_before[name, time].append(before)
                lp.equal(level, before * (1 - keys.get("standing_loss", 0)) ** hours + gain[time])
                lp.at_most(low, level)
                lp.at_most(level, high)
                self.headroom[name, "up", time].append((level - low) * out_of / hours)
                self.headroom[name, "down", time].append((high - level) / into / hours)
            if cycle != "none":
                lp.equal(level, first)

    def capacity(self, name, time):
        return self.plan.yearly["capacity", name, self.year]

    def circuits(self, keys, capacity):
        """For each number of circuits that may tie the angles, whether that many do."""
        if "reactance" not in keys or "unit_size" not in keys:
            return {} if capacity == 0 or self.year > keys.get("last_year", math.inf) else {1: 1}
        if isinstance(capacity, int | float):
            return {round(capacity / keys["unit_size"]): 1}
        circuits = {count: self.lp.new(0, 1, whole=True) for count in range(5)}
        self.lp.equal(sum(circuits.values()), 1)
        count = sum(count * chosen for count, chosen in circuits.items())
        self.lp.equal(count * keys["unit_size"], capacity)
        return circuits

    def add_line(self, name, keys):
        if keys.get("open"):
            return
        lp, choices = self.lp, {}
        for time in self.times:
            capacity = self.capacity(name, time)
            if capacity not in choices:
                choices[capacity] = self.circuits(keys, capacity)
            circuits = choices[capacity]
            ahead, back = self.up_to(1, capacity), self.up_to(keys.get("reverse", 1), capacity)
            self.inflow[keys["from"], time] += back * (1 - keys.get("loss", 0)) - ahead
            self.inflow[keys["to"], time] += ahead * (1 - keys.get("loss", 0)) - back
            self.pay(ahead + back, keys, "cost", time)
            difference = self.angle[keys["from"], time] - self.angle[keys["to"], time]
            for count, chosen in circuits.items() if "reactance" in keys else ():
                error = (ahead - back) * keys["reactance"] - difference * count
                lp.at_most(error, BIG * (1 - chosen))
                lp.at_most(-error, BIG * (1 - chosen))

    def add_balance(self, time):
        plan = self.plan
        for name, keys in plan.entries("loads"):
            keys = plan.case["carriers"][plan.nodes[keys["node"]]["carrier"]] | keys
            demand = self.get(keys, "demand", time)
            share = 1 - keys.get("critical", 0) if "shed_cost" in keys else 0
            shed = self.lp.new(0, share * max(demand, 0))
            self.inflow[keys["node"], time] += shed - demand
            self.pay(shed, keys, "shed_cost", time)
            self.totals["shed", name] += self.over_year(shed, time)
            self.totals["demand", name] += self.over_year(demand, time)
        for node, keys in plan.nodes.items():
            carrier = plan.case["carriers"][keys["carrier"]]
            surplus = self.lp.new() if "surplus_cost" in carrier else 0
            self.pay(surplus, carrier, "surplus_cost", time)
            self.lp.equal(self.inflow[node, time], surplus)
