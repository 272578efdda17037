"""A site that loses its grid after the first of three hours.

The lights then want 20 MWh, and can get 6 from the battery and 2 from the diesel: 40%. The boiler
covers 75% of the heating. With nothing critical the cost is 160 for the grid, 1,400 for the lights
shed and 480 for the heating shed. A share s adds 12 s × (50 − 40) for the boiler, and beyond 30%
(20 s − 6) × (200 − 100) for the diesel.
"""

import json

from solving import write_case
from typer.testing import CliRunner

from energyplan.cli.app import app

SITE = """\
time: {steps: 3}
carriers: {power: {shed_cost: 100}, heat: {shed_cost: 40}}
loads:
  lights: {node: power, demand: 10, critical: 0.35}
  heating: {node: heat, demand: 4, critical: 0.5}
sources:
  grid: {node: power, capacity: 20, availability: [1, 0, 0], cost: 10}
  diesel: {node: power, capacity: 1, cost: 200}
  boiler: {node: heat, capacity: 3, cost: 50}
storages:
  battery: {node: power, capacity: 8, energy: {capacity: 6}, cycle: none, initial_level: 0}
"""


def town(sources, **sections):
    """A demand of 10 that may be shed at 100."""
    return {
        "carriers": {"power": {"shed_cost": 100}},
        "loads": {"town": {"node": "power", "demand": 10}},
        "sources": {name: {"node": "power", **keys} for name, keys in sources.items()},
        **sections,
    }


def critical(case, folder, *flags):
    """The exit status and the JSON."""
    arguments = ["critical", write_case(case, folder), "--json", "--workers", 1, *flags]
    ran = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return ran.exit_code, json.loads(ran.stdout)
