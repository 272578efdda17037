"""Cases whose every approach can be worked out on paper, and a way to compare them."""

from dataclasses import replace

from rich.console import Console
from solving import load_case

from energyplan.methods.solve import control_for
from energyplan.studies.compare.study import compare
from energyplan.views.terminal.comparison import comparison_facts, comparison_summary

# A MW costs 3, and saves 10 if it is needed.
KIOSK = """
scenarios: {low: 0.8, high: 0.2}
carriers: {power: {shed_cost: 10}}
loads: {kiosk: {node: power, demand: {scenario: {low: 10, high: 20}}}}
sources: {plant: {node: power, invest: {capex: 3}}}
"""
RISK = "risk={level: 0.8, weight: 0.5}"  # the scenario high then counts for 0.1 + 0.5

# A battery bridges an hour without the grid for 30 a MW; an engine any outage, for 200.
CLINIC = """
time: {periods: {day: 2190}, steps: 4}
carriers: {power: {}}
loads:
  wards: {node: power, demand: 2, shed_cost: 50}
  offices: {node: power, demand: 2, shed_cost: 1}
sources:
  grid: {node: power, capacity: 8, failure: {rate: 2, repair_hours: 1}}
  engine: {node: power, invest: {capex: 200, lifetime: 1}}
storages:
  battery: {node: power, hours: 1, invest: {capex: 30, lifetime: 1}}
robust: {outages: {of: grid, duration: 1}}
"""

# A MW of backup costs 6 and saves 10 if a storm would miss it. A MW of heat costs 1.5 from the pump
# and 3 from the boiler, which needs no backup.
TOWN = """
scenarios: {low: 0.8, high: 0.2}
carriers: {power: {shed_cost: 100}, heat: {shed_cost: 100}}
loads:
  lights: {node: power, demand: {scenario: {low: 10, high: 20}}}
  rooms: {node: heat, demand: 5}
sources:
  grid: {node: power, capacity: 30, cost: 1}
  backup: {node: power, cost: 50, invest: {capex: 6}}
  boiler: {node: heat, cost: 1, invest: {capex: 2}}
converters:
  pump: {inputs: {power: 0.5}, outputs: {heat: 1}, invest: {capex: 1}}
resilience: {events: {storm: {rate: 0.1, availability: {grid: 0}}}}
"""

# Each group would pay 10 for both carriers, but 8 for one and 2 for the other.
MARKET = """
carriers: {power: {}, heat: {}}
sources: {grid: {node: power}, well: {node: heat}}
pricing:
  customers:
    bakers: {demand: {power: 1, heat: 1}, outside_price: {power: 2, heat: 8}}
    smiths: {demand: {power: 1, heat: 1}, outside_price: {power: 8, heat: 2}}
  bundles: {duo: [power, heat]}
  prices: {power: {max: 9}, heat: {max: 9}}
"""


def compared(text, *settings, on_progress=None, **options):
    """The JSON object and the summary. `on_progress` gets each report and the control."""
    case = load_case(text, *settings)
    control = control_for(case)
    if on_progress:
        control = replace(control, on_progress=lambda report: on_progress(report, control))
    facts = comparison_facts(compare(case, control, **options), case)
    screen = Console(width=100)
    with screen.capture() as captured:
        screen.print(comparison_summary(facts, case))
    return facts, " ".join(captured.get().split())


def column(facts, key):
    return {name: row[key] for name, row in facts["approaches"].items()}


def sizes(facts, asset):
    return {name: own[asset][0] for name, own in column(facts, "capacity").items() if own}
