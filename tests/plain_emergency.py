"""The plain model's emergency dispatch, in which only shedding costs and few rules hold."""

from itertools import product

from plain_dispatch import Dispatch


class Emergency(Dispatch):
    """`left` maps (asset, time) to the capacity that remains, where that is not all of it.

    A recovery from an event differs in its `times`, and in `over_year` and `level_runs`.
    """

    def __init__(self, plan, year, scenario, left, times=None):
        self.left = left
        super().__init__(plan, year, scenario, times)

    def capacity(self, name, time):
        return self.left.get((name, time), super().capacity(name, time))

    def pay(self, amount, keys, key, time):
        if key == "shed_cost":
            super().pay(amount, keys, key, time)

    def add_process(self, name, keys, modes):
        for time in self.times:
            shares = [self.lp.new() for _ in modes]
            available = self.get(keys, "availability", time, 1)
            self.activity[name, time] = self.up_to(available, self.capacity(name, time))
            self.lp.equal(sum(shares), self.activity[name, time])
            for mode, share in zip(modes, shares, strict=True):
                for node in mode.get("inputs", {}):
                    self.inflow[node, time] -= share * self.get(mode["inputs"], node, time)
                for node in mode.get("outputs", {}):
                    not_vented = self.up_to(self.get(mode["outputs"], node, time), share)
                    self.inflow[node, time] += not_vented

    def add_storage(self, name, keys):
        lp, hours, gain = self.lp, self.plan.hours, {}
        into, out_of = keys.get("charge_efficiency", 1), keys.get("discharge_efficiency", 1)
        for time in self.times:
            power = self.capacity(name, time)
            charge, discharge = self.up_to(keys.get("charge_ratio", 1), power), self.up_to(1, power)
            kept_inflow = lp.new(0, self.get(keys, "inflow", time))
            gain[time] = hours * (charge * into - discharge / out_of + kept_inflow)
            self.inflow[keys["node"], time] += discharge - charge
        energy = self.plan.yearly["energy_capacity", name, self.year]
        for times, first, returns in self.level_runs(name, keys, energy):
            level = first
            for time in times:
                before, level = level, self.up_to(1, energy)
                lp.equal(level, before * (1 - keys.get("standing_loss", 0)) ** hours + gain[time])
            if returns:
                lp.equal(level, first)

    def level_runs(self, name, keys, energy):
        """Each run of times that a level goes through, its first level, and if it returns to it."""
        plan, cycle = self.plan, keys.get("cycle", "period")
        for run in [plan.sequence] if cycle == "year" else [[period] for period in plan.periods]:
            first = keys["initial_level"] * energy if "initial_level" in keys else self.lp.new()
            yield product(run, plan.steps), first, cycle != "none"
