"""The plain model's values, money and capacities. It shares nothing with the package."""

import math
from collections import defaultdict

from plain_algebra import Programme

PROCESSES = ("sources", "sinks", "converters")
ASSETS = (*PROCESSES, "storages", "lines")


class Plan:
    """An unlimited capacity is None. `fixed` maps (decision, name, year) to a given amount."""

    def __init__(self, case, fixed=None):
        self.case, self.lp, self.fixed, time = case, Programme(), fixed, case.get("time", {})
        self.years, self.rate = time.get("years", [1]), case.get("discount_rate", 0)
        self.periods = time.get("periods", {"year": 1})
        self.steps, self.hours = range(time.get("steps", 1)), time.get("step_hours", 1)
        self.wrap = time.get("wrap", True)
        listed = [name for name, weight in self.periods.items() for _ in range(int(weight))]
        self.sequence = time.get("sequence", listed)
        self.odds = case.get("scenarios", {None: 1})
        if case.get("method") == "deterministic":
            self.odds = {None: 1}
        self.nodes = case.get("nodes") or {name: {"carrier": name} for name in case["carriers"]}
        ends = [*self.years[1:], time.get("end_year", self.years[-1]) + 1]
        self.weight = {
            year: sum(map(self.discount, range(year, end)))
            for year, end in zip(self.years, ends, strict=True)
        }
        self.cost, self.yearly = 0, defaultdict(int)
        for name, keys in self.entries(*ASSETS):
            self.add_capacity(name, keys, "")
            if "energy" in keys:
                self.add_capacity(name, keys["energy"], "energy_")
            for year in self.years if "hours" in keys else ():
                power = self.yearly["capacity", name, year]
                self.yearly["energy_capacity", name, year] = power and power * keys["hours"]

    def entries(self, *sections):
        return [pair for section in sections for pair in self.case.get(section, {}).items()]

    def discount(self, year):
        return (1 + self.rate) ** -(year - self.years[0])

    def value(self, form, year, scenario=None, period=None, step=None):
        if isinstance(form, list):
            return form[step]
        if not isinstance(form, dict):
            return form
        ((axis, inner),) = form.items()
        if axis == "growth":
            return (1 + inner) ** (year - self.years[0])

        def at(label, scenario=scenario):
            return self.value(inner.get(label, inner.get("default")), year, scenario, period, step)

        if axis == "period":
            return at(period)
        if axis == "scenario" and scenario is None:
            return sum(odds * at(name, name) for name, odds in self.case["scenarios"].items())
        if axis == "scenario":
            return at(scenario)
        before = max((given for given in inner if given <= year), default=min(inner))
        after = min((given for given in inner if given >= year), default=max(inner))
        if before == after:
            return at(before)
        return at(before) + (at(after) - at(before)) * (year - before) / (after - before)

    def decide(self, decision, name, year, size):
        amount = self.lp.new(whole=bool(size)) * (size or 1)
        if self.fixed is not None:
            self.lp.equal(amount, self.fixed[decision, name, year])
        return amount

    def add_capacity(self, name, keys, prefix):
        lp, size, invest = self.lp, keys.get("unit_size"), keys.get("invest")
        if "capacity" not in keys and invest is None:
            self.yearly |= {(prefix + "capacity", name, year): None for year in self.years}
            return
        left, builds = keys.get("capacity", 0), {}
        for year in self.years:
            if year > keys.get("last_year", math.inf):
                left = 0
            elif "retire" in keys:
                closed = self.decide(prefix + "retired", name, year, size)
                self.cost += closed * keys["retire"].get("cost", 0) * self.discount(year)
                left = left - closed
                lp.at_most(0, left)
            if invest is not None and year >= invest.get("first_year", year):
                builds[year] = self.add_build(name, invest, prefix, year, size)
            total = left
            for vintage, (built, outlay) in builds.items():
                lifetime = invest.get("lifetime")
                if lifetime is None:
                    total += built
                    self.cost += outlay * self.discount(year) * (vintage == year)
                elif year < vintage + lifetime:
                    total += built
                    self.cost += outlay * self.annuity(lifetime) * self.weight[year]
            lp.at_most(self.value(keys.get("min_capacity", 0), year), total)
            if "max_capacity" in keys:
                lp.at_most(total, self.value(keys["max_capacity"], year))
            self.cost += total * self.value(keys.get("fixed_cost", 0), year) * self.weight[year]
            self.yearly[prefix + "capacity", name, year] = total

    def add_build(self, name, invest, prefix, year, size):
        built = self.decide(prefix + "built", name, year, size)
        outlay = built * self.value(invest.get("capex", 0), year)
        if "max_build" in invest:
            self.lp.at_most(built, self.value(invest["max_build"], year))
        if "project_cost" in invest or "min_build" in invest:
            anything = self.lp.new(0, 1, whole=True)
            self.lp.at_most(built, anything * 100)
            self.lp.at_most(anything * invest.get("min_build", 0), built)
            outlay += anything * self.value(invest.get("project_cost", 0), year)
        self.yearly[prefix + "built", name, year] = built
        self.yearly["spend", name, year] += outlay
        return built, outlay

    def annuity(self, lifetime):
        return self.rate / (1 - (1 + self.rate) ** -lifetime) if self.rate else 1 / lifetime
