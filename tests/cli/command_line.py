"""Runs the command line in this process, on a village whose optimum is known.

Demand is 2 and then 4 MW, for 4380 hours each. A first MW of PV (availability 1, then 0.5) saves
4380 × 1.5 × 50 = 328,500 a year, and costs 200,000. Beyond 2 MW it saves only 109,500.
So 2 MW are built, for 400,000, and the grid supplies 3 MW × 4380 h × 50 = 657,000.
"""

import json

from typer.testing import CliRunner

from energyplan.cli.app import app

VILLAGE = """\
time: {periods: {day: 4380}, steps: 2}
carriers: {power: {}}
loads: {homes: {node: power, demand: [2, 4]}}
sources:
  grid: {node: power, cost: 50}
  pv: {node: power, availability: [1, 0.5], invest: {capex: 2e6, lifetime: 10}}
"""
OPTIMUM = 1_057_000


def run(*arguments):
    return CliRunner().invoke(app, [str(each) for each in arguments], catch_exceptions=False)


def run_json(*arguments):
    """The exit status, and the one object that must be all of standard output."""
    ran = run(*arguments, "--json")
    return ran.exit_code, json.loads(ran.stdout)
