"""The theory pages name exactly the constraints that the model builds.

A name is in the first column of a table headed "Constraint". A word in capitals within it stands
for each of the words that a table headed "Placeholder" gives it.
"""

import re

import pytest
import xarray as xr
from manual_pages import ROOT, text_of
from solving import load_case

from energyplan.model.build import build
from energyplan.model.pricing import build_pricing
from energyplan.model.resilience.build import build_resilience
from energyplan.model.robust.build import build_robust

THEORY = "\n".join(text_of(page) for page in sorted((ROOT / "docs" / "theory").glob("*.md")))

PLANT = """
time: {periods: {day: 2}, steps: 50}
carriers: {power: {shed_cost: 900}, heat: {}}
loads: {town: {node: power, demand: 5, critical: 0.1}}
priority_prices: {critical: 1.5}
templates:
  sized:
    capacity: 2
    min_capacity: 1
    max_capacity: 9
    invest: {capex: 1, min_build: 1}
    retire: {cost: 1}
sources:
  wind:
    {template: sized, node: power, min_output: 0.1, ramp_up: 0.5, ramp_down: 0.5, harden: {cost: 1}}
  sun: {node: power, capacity: 1, curtailment_cost: 1, emissions: 1e-9}
  oversized: {node: power, capacity: 3, max_capacity: 2}
  engines:
    template: sized
    node: power
    cost: 50
    emissions: 1
    unit_size: 1
    min_output: 0.1
    ramp_up: 0.5
    ramp_down: 0.5
    commitment: {min_load: 0.3, min_up: 49, min_down: 49, start_ramp: 0.5, stop_ramp: 0.5}
converters:
  boiler: {modes: {low: {outputs: {heat: 1}}, high: {outputs: {heat: 2}}}, capacity: 1}
storages:
  battery:
    template: sized
    node: power
    energy: {capacity: 2, max_capacity: 9, invest: {capex: 1}}
    min_level: 0.1
    initial_level: 0.5
    max_cycles: 2
    exclusive: true
  cavern: {node: power, capacity: 1, hours: 9, cycle: year, initial_level: 0.5}
policies:
  protected: {measure: hardened, min: 0, max: 1, per: {measure: units}}
  clean: {measure: emissions, min: 0, max: 1e-6}
  intensity: {measure: output, min: 1, per: {measure: emissions}}
reserves:
  rise: {requirement: 1}
  fall: {requirement: 1, direction: down}
"""

INITIAL = """
time: {steps: 2, wrap: false}
carriers: {power: {}}
sources:
  engine:
    node: power
    capacity: 1
    unit_size: 1
    commitment: {initial_online: 1, initial_load: 1, stop_ramp: 0.5}
"""

NETWORK = """
time: {steps: 2}
carriers: {power: {shed_cost: 900}, gas: {}, heat: {}}
nodes:
  a: {carrier: power}
  b: {carrier: power}
  c: {carrier: power}
  well: {carrier: gas, pressure: [1, 9]}
  gate: {carrier: gas, pressure: [1, 9]}
  heat: {carrier: heat}
loads:
  town: {node: b, demand: 5}
  roofs: {node: c, demand: -1}
  rooms: {node: heat, demand: 1, shed_cost: 500}
templates:
  units: {unit_size: 2, max_capacity: 6, invest: {capex: 1}, harden: {cost: 1, effect: 0.5}}
sources:
  field: {node: well}
  wind: {node: a, capacity: 3, availability: 0.5}
  engines: {template: units, node: a, commitment: {}}
converters:
  chp: {inputs: {gate: 2}, outputs: {b: 1, heat: 1}, capacity: 2}
lines:
  old: {from: a, to: b, capacity: 4, reactance: 1}
  new: {template: units, from: c, to: a, reactance: 1}
  pipe: {from: well, to: gate, capacity: 9, weymouth: 1}
  boosted: {from: well, to: gate, capacity: 9, weymouth: 1, compressor: 2}
  lossy: {template: units, from: b, to: c, loss: 0.1, switch_cost: 1, reactance: 1}
"""

ROBUST = """
robust:
  outages: {of: [engines, old, new]}
  deviations: {of: [town, wind, field], share: 1, budget: 1}
"""

RESILIENCE = """
resilience:
  events: {storm: {rate: 1, availability: {new: 0, engines: 0.5}}}
  attack: {of: [engines, old, new], rate: 1, budget: 1}
  islands: {carrier: power, formers: engines}
  redispatch: down
  min_index: 0.1
  target_index: 0.2
  max_shed: {town: 9}
  max_imbalance: 0.5
"""

PRICING = """
carriers: {power: {}, heat: {}}
nodes: {power: {carrier: power}, station: {carrier: power}, heat: {carrier: heat}}
sources: {grid: {node: station}, boiler: {node: heat}}
lines:
  north: {from: station, to: power, capacity: 4, reactance: 1}
  south: {from: station, to: power, capacity: 4, reactance: 1}
pricing:
  customers: {flats: {demand: {power: 1, heat: 1}, outside_price: {power: 9, heat: 9}}}
  bundles: {light: [power], duo: [power, heat]}
  prices: {power: {max: 20}, heat: {max: 20}}
"""


def rows_of(heading):
    """The names in the first two cells of each row, in the tables with this heading."""
    for table in re.findall(rf"^\| {heading} \|.*\n.*\n((?:\|.*\n)+)", THEORY, re.MULTILINE):
        for row in table.splitlines():
            yield [re.findall(r"`(\w+)`", cell) for cell in row.split("|")[1:3]]


def documented():
    """Each name in the manual, with a pattern for the names that it stands for."""
    words = {name: "|".join(meanings) for (name,), meanings in rows_of("Placeholder")}
    return {
        name: re.compile(re.sub("[A-Z]+", lambda found: f"({words[found[0]]})", name))
        for names, _ in rows_of("Constraint")
        for name in names
    }


def nothing_built(case):
    """A plan, as `--plan` would give one."""
    assets, energy = (xr.zeros_like(table.fixed_cost) for table in (case.assets, case.energy))
    plan = dict.fromkeys(("built", "retired", "hardening"), assets)
    return xr.Dataset(plan | dict.fromkeys(("energy_built", "energy_retired"), energy))


@pytest.fixture(scope="module")
def built():
    plant = load_case(PLANT)
    models = [
        build(plant, nothing_built(plant)),
        build(load_case(INITIAL)),
        build_robust(load_case(NETWORK + ROBUST)),
        build_resilience(load_case(NETWORK + RESILIENCE)),
        build_pricing(load_case(PRICING), None),
    ]
    return {name.rpartition("/")[2] for model in models for name in model.labels.rows}


def missing_from_the_manual(names):
    patterns = documented().values()
    return sorted(name for name in names if not any(each.fullmatch(name) for each in patterns))


def test_every_constraint_in_the_manual_is_built(built):
    unknown = [name for name, each in documented().items() if not any(map(each.fullmatch, built))]
    assert unknown == []


def test_every_constraint_that_is_built_is_in_the_manual(built):
    assert missing_from_the_manual(built) == []


def test_every_constraint_that_the_source_names_is_in_the_manual():
    """This finds a new rule that the cases above do not use yet."""
    source = "".join(text_of(path) for path in (ROOT / "energyplan" / "model").rglob("*.py"))
    names = re.findall(r'\.require\(\s*"(\w+)"', source)

    assert names
    assert missing_from_the_manual(names) == []
