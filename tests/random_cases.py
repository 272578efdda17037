"""Seeded small cases that mix the rules of a case file. All are valid, and most are feasible."""

import random

FEATURES = (
    "years",
    "scenarios",
    "risk",
    "units",
    "retirement",
    "projects",
    "modes",
    "commitment",
    "ramps",
    "no_wrap",
    "step_length",
    "storage",
    "exclusive",
    "seasons",
    "lines",
    "power_flow",
    "circuits",
    "policies",
    "reserves",
    "hard_limits",  # policies, reserves and loads with no price on missing them
)
INTEGER_FEATURES = ("units", "projects", "commitment", "exclusive", "circuits")
LINEAR = dict.fromkeys(INTEGER_FEATURES, False)


def random_case(seed, share=0.55, steps=None, **switches):
    """Each feature is on for this share of seeds, unless a switch such as `risk=True` says."""
    assert set(switches) <= set(FEATURES)
    dice = random.Random(seed)
    on = {name for name in FEATURES if switches.get(name, dice.random() < share)}
    return Draw(dice, on, steps).case()


def with_unit_rules(case, seed):
    """Gives committed assets start and stop ramps, and without wrap an initial state."""
    dice = random.Random(seed)
    for section in ("sources", "sinks", "converters"):
        for keys in case.get(section, {}).values():
            if "commitment" in keys:
                keys["commitment"] |= start_ramps(dice, keys["commitment"]["min_load"])
                if not case["time"].get("wrap", True):
                    keys["commitment"] |= initial_state(dice, keys)
    return case


def start_ramps(dice, least):
    given = [key for key in ("start_ramp", "stop_ramp") if dice.random() < 0.7]
    return {key: round(dice.uniform(least, 0.7), 2) for key in given}


def initial_state(dice, keys):
    stays = not {"retire", "last_year"} & set(keys)
    state = {"initial_online": dice.randint(0, round(keys["capacity"] / keys["unit_size"]))}
    state = state if stays else {"initial_online": 0}
    if dice.random() < 0.6:
        state["initial_hours"] = dice.choice([0, 1, 1.5, 3])
    if state["initial_online"] and dice.random() < 0.7:
        state["initial_load"] = round(dice.uniform(0.2, 0.7), 2)
    return state


class Draw:
    def __init__(self, dice, on, steps):
        self.dice, self.on, self.pick = dice, on, dice.choice
        years = self.pick([[2030, 2031], [2030, 2035], [2030, 2032, 2037]])
        self.years = years if "years" in on else [2030]
        odds = self.pick([{"wet": 0.7, "dry": 0.3}, {"wet": 0.5, "dry": 0.1, "mild": 0.4}])
        self.scenarios = odds if on & {"scenarios", "risk"} else {}
        self.periods = {name: dice.randint(1, 4) for name in ["cold", "warm"][: dice.randint(1, 2)]}
        self.steps = steps or self.pick([1, 2, 3, 3, 4, 4, 5])
        buses = dice.randint(2, 4) if on & {"lines", "power_flow", "circuits"} else 1
        self.buses = [f"bus{number}" for number in range(buses)]

    def chance(self, odds, feature=None):
        return (feature is None or feature in self.on) and self.dice.random() < odds

    def number(self, low, high):
        return round(self.dice.uniform(low, high), 2)

    def yearly(self, low, high):
        if self.chance(0.4, "years"):
            return {"year": {year: self.number(low, high) for year in (2030, self.years[-1] + 1)}}
        return self.number(low, high)

    def value(self, low, high, axes=("year", "scenario", "period")):
        for position, axis in enumerate(axes):
            names = {"year": self.years, "scenario": self.scenarios, "period": self.periods}[axis]
            if len(names) > 1 and self.chance(0.3):
                return {axis: {name: self.value(low, high, axes[position + 1 :]) for name in names}}
        if self.chance(0.6):
            return [self.number(low, high) for _ in range(self.steps)]
        return self.number(low, high)

    def some(self, odds, feature=None, **keys):
        return {key: value for key, value in keys.items() if self.chance(odds, feature)}

    def case(self):
        case = {"discount_rate": self.pick([0, 0.05, 0.1]), "time": self.time()}
        case |= self.some(0.4, emission_price=self.value(0, 20))
        if self.scenarios:
            case["scenarios"] = self.scenarios
        if "risk" in self.on:
            case["risk"] = {"level": self.pick([0, 0.5, 0.8]), "weight": self.pick([0.3, 0.6, 1])}
        case["carriers"] = {
            name: {"shed_cost": self.value(150, 300)}
            | self.some(0.7, surplus_cost=self.value(0, 9))
            for name in ("power", "heat")
        } | {"gas": {}}
        case["nodes"] = {
            bus: {"carrier": "power", "zone": ["north", "south"][number % 2]}
            for number, bus in enumerate(self.buses)
        } | {"hall": {"carrier": "heat", "zone": "north"}, "main": {"carrier": "gas"}}
        case["loads"] = {
            f"use_{node}": {"node": node, "demand": self.value(1, 9)}
            | self.some(0.3, shed_cost=self.value(60, 400))
            | self.some(0.2, "hard_limits", critical=self.number(0, 0.3))
            for node in [*self.buses, "hall"]
        }
        case |= self.processes()
        if self.on & {"storage", "seasons", "exclusive"}:
            case["storages"] = {f"store{n}": self.storage() for n in range(self.dice.randint(1, 2))}
        if len(self.buses) > 1:
            case["lines"] = self.lines()
        if "policies" in self.on:
            count = self.dice.randint(1, 3)
            case["policies"] = {f"policy{n}": self.policy(case) for n in range(count)}
        if "reserves" in self.on:
            count = self.dice.randint(1, 2)
            case["reserves"] = {f"reserve{n}": self.reserve(case) for n in range(count)}
        return case

    def time(self):
        time = {"years": self.years, "periods": self.periods, "steps": self.steps}
        time |= self.some(0.6, "years", end_year=self.years[-1] + self.dice.randint(1, 4))
        time |= self.some(1, "step_length", step_hours=self.pick([0.5, 2, 3]))
        sequence = [name for name, weight in self.periods.items() for _ in range(weight)]
        self.dice.shuffle(sequence)
        return (
            time
            | self.some(1, "no_wrap", wrap=False)
            | self.some(0.6, "seasons", sequence=sequence)
        )

    def capacity(self, whole=False, exists=False, scale=1):
        """Keys that leave the capacity bounded."""
        whole = whole or self.chance(0.4, "units")
        size = scale * (self.pick([2, 2.5, 4]) if whole else self.number(1.5, 4))
        keys = {"capacity": size * self.dice.randint(int(exists), 2)}
        keys |= {"unit_size": size} if whole else {}
        keys |= self.some(0.4, fixed_cost=self.yearly(0, 60 / scale))
        if keys["capacity"]:
            keys |= self.some(0.2, "years", last_year=self.pick(self.years))
            keys |= self.some(0.5, "retirement", retire={"cost": self.number(-5, 30)})
        if not keys["capacity"] or self.chance(0.5):
            keys["max_capacity"] = self.yearly(2.1 * size, 4 * size)
            keys |= self.some(0.1, min_capacity=self.yearly(0, size))
            keys["invest"] = (
                {"capex": self.yearly(20 / scale, 400 / scale)}
                | self.some(0.5, lifetime=self.pick([1, 2, 5, 7.5, 20]))
                | self.some(0.2, max_build=self.yearly(size, 3 * size))
                | self.some(0.5, "projects", project_cost=self.yearly(10, 500))
                | self.some(0.4, "projects", min_build=self.number(0.3 * size, 2 * size))
            )
            if "min_capacity" not in keys:
                keys["invest"] |= self.some(0.2, "years", first_year=self.pick(self.years))
        return keys

    def process(self, **keys):
        committed = self.chance(0.5, "commitment")
        keys |= self.capacity(whole=committed)
        keys |= self.some(0.4, availability=self.value(0.5, 1), firm=self.number(0.2, 1))
        keys |= self.some(0.15, min_output=self.value(0, 0.2), curtailment_cost=self.value(0, 8))
        keys |= self.some(0.5, "ramps", ramp_up=self.number(0, 0.4), ramp_down=self.number(0, 0.4))
        if committed:
            keys["commitment"] = {"min_load": self.number(0.2, 0.5)} | self.some(
                0.5,
                min_up=self.pick([1, 2, 2.5, 4, 30]),
                min_down=self.pick([1, 2, 2.5, 4, 30]),
                start_cost=self.number(0, 40),
                stop_cost=self.number(0, 20),
                online_cost=self.value(0, 30),
                online_inputs={"main": self.number(0, 0.6)},
            )
        return keys

    def processes(self):
        def bus():
            return self.pick(self.buses)

        sources = {
            "well": {"node": "main", "cost": self.value(5, 25), "emissions": 0.2},
            "wind": self.process(node=bus()) | {"availability": self.value(0.2, 1)},
            "coal": self.process(node=bus(), cost=self.value(10, 70), emissions=self.value(0.5, 1)),
        }
        if self.chance(0.4):
            sources["grid"] = {"node": bus(), "cost": self.value(60, 140)}
        ports = {"inputs": {"main": self.value(2, 3)}, "outputs": {bus(): 1, "hall": 1.2}}
        if "modes" in self.on:
            condensing = {"inputs": {"main": 2}, "outputs": {bus(): self.value(0.8, 1.3)}}
            ports = {"modes": {"cogeneration": ports, "condensing": condensing}}
        converters = {
            "chp": self.process(**ports, cost=self.value(0, 5)),
            "pump": self.process(inputs={bus(): 1}, outputs={"hall": self.value(2, 3.5)}),
        }
        sinks = self.some(0.5, export=self.process(node=bus(), price=self.value(10, 90)))
        return {"sources": sources, "converters": converters} | ({"sinks": sinks} if sinks else {})

    def storage(self):
        keys = {"node": self.pick([*self.buses, "hall"])}
        if self.chance(0.5):
            keys |= self.capacity() | {"hours": self.pick([0.5, 2, 6])}
        else:
            keys |= {"energy": self.capacity(scale=3)} | (
                self.capacity() if self.chance(0.7) else {}
            )
        if "capacity" in keys:
            keys |= self.some(0.4, charge_ratio=self.pick([0, 0.5, 2]))
        keys |= self.some(
            0.4,
            charge_efficiency=self.number(0.7, 1),
            discharge_efficiency=self.number(0.7, 1),
            standing_loss=self.number(0, 0.08),
            max_level=self.number(0.7, 1),
        )
        keys |= self.some(
            0.25,
            inflow=self.value(0, 2),
            min_level=self.number(0, 0.2),
            initial_level=self.number(0.2, 0.7),
            cost=self.value(0, 6),
            charge_cost=self.value(0, 6),
            max_cycles=self.number(0.3, 1.5),
        )
        keys |= self.some(0.6, "exclusive", exclusive=True)
        if self.chance(0.7, "seasons"):
            keys["cycle"] = "year"
        elif self.chance(0.25):
            keys |= {"cycle": "none", "initial_level": self.number(0.2, 1)}
        return keys

    def lines(self):
        ends = list(zip(self.buses, self.buses[1:], strict=False))
        ends += [self.dice.sample(self.buses, 2) for _ in range(self.dice.randint(1, 2))]
        lines = {}
        for number, (start, end) in enumerate(ends):
            line = {"from": start, "to": end}
            if self.chance(0.5, "circuits"):
                line |= self.capacity(whole=True) | {"reactance": self.number(0.1, 1)}
            elif self.chance(0.85, "power_flow"):
                line |= self.capacity(exists=True) | {"reactance": self.number(0.1, 1)}
                if "unit_size" not in line:  # such a line cannot be without its one circuit
                    line = {key: line[key] for key in line if key not in ("retire", "last_year")}
            elif self.chance(0.9):
                line |= self.capacity()
            line |= self.some(0.35, "lines", loss=self.number(0, 0.1), cost=self.value(0, 4))
            if "capacity" in line:
                line |= self.some(0.25, "lines", reverse=self.pick([0, 0.5, 1.5]))
            lines[f"line{number}"] = line | self.some(0.07, open=True)
        return lines

    def policy(self, case):
        plant = ["wind", "coal", "chp", "pump"]
        few = self.dice.sample(plant, 2)
        demand = {"measure": "demand", "of": "power"}
        peak = {"measure": "peak_demand"} | self.some(0.5, of="power")
        hours = sum(self.periods.values()) * self.steps * case["time"].get("step_hours", 1)
        makers = {"of": ["wind", "coal", "chp", *case.get("storages", {})], "carrier": "power"}
        before = {"measure": "capacity", "of": plant, "lag": 1}
        # Each is the policy, its bound's key and range, and a penalty at which it starts to bite.
        forms = [
            ({"measure": "emissions"}, "max", hours, 5 * hours, 60),
            ({"measure": "emissions", "per": demand}, "max", 0.1, 0.6, 60),
            ({"measure": "output", "of": few, "per": demand}, "min", 0.1, 0.5, 50),
            ({"measure": "output", **makers, "per": demand}, "max", 0.3, 0.9, 80),
            ({"measure": "output", "carrier": "heat"}, "max", hours, 5 * hours, 80),
            ({"measure": "shed", "zone": "north", "per": demand}, "max", 0, 0.4, 200),
            ({"measure": "capacity", "of": few}, self.pick(["min", "max"]), 3, 9, 200),
            ({"measure": "capacity", "carrier": "heat"}, "min", 4, 20, 100),
            ({"measure": "firm_capacity", **makers, "per": peak}, "min", 0.3, 1, 200),
            ({"measure": "output", "of": few, "per": before}, "max", 0.1 * hours, hours, 40),
            ({"measure": "built", "of": plant, "per": before}, "max", 0.1, 0.6, 200),
            ({"measure": "built", "zone": "north"}, self.pick(["min", "max"]), 0, 4, 200),
            ({"measure": "spend"}, "max", 100, 2000, 1),
        ]
        if "storages" in case:
            forms.append(({"measure": "energy_capacity"}, "min", 3, 20, 80))
        if any("unit_size" in entry for entry in case["sources"].values()):
            forms.append(
                ({"measure": "units", "of": "sources"}, self.pick(["min", "max"]), 1, 3, 400)
            )
        policy, key, low, high, penalty = self.pick(forms)
        policy = policy | {key: self.yearly(low, high)}
        if self.scenarios and policy["measure"] in ("emissions", "output") and self.chance(0.3):
            policy[key] = {"scenario": {name: self.number(low, high) for name in self.scenarios}}
        if not self.chance(0.4, "hard_limits"):
            policy["penalty"] = self.number(0.2 * penalty, 2 * penalty)
        window = {self.pick(["from_year", "to_year"]): self.pick(self.years)}
        return policy | self.some(0.3, "years", **window)

    def reserve(self, case):
        able = ["wind", "coal", "chp", "pump", *case.get("sinks", {}), *case.get("storages", {})]
        reserve = {"of": self.dice.sample(able, 3), "requirement": self.value(0, 3)}
        reserve |= self.some(0.4, direction="down")
        if not self.chance(0.3, "hard_limits"):
            reserve["shortfall_cost"] = self.value(10, 120)
        return reserve
