"""The village of command_line.py, spread over a case, a file that it extends and a data file."""

BASE = """\
time: {periods: {day: 4380}}
data: demand.csv
carriers: {power: {}}
loads: {homes: {node: power, demand: need}}
sources:
  grid: {node: power, cost: 50, emissions: 0.5}
  pv: {node: power, availability: [1, 0.5], max_capacity: 3, invest: {capex: 2e6, lifetime: 10}}
"""


def write_village(folder):
    (folder / "demand.csv").write_text("step,need\n1,2\n2,4\n")
    (folder / "base.yaml").write_text(BASE)
    (folder / "case.yaml").write_text("extends: base.yaml\n")
    return folder / "case.yaml"
