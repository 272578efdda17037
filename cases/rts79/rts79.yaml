name: IEEE RTS-79, generation alone
description: How often do 32 units of 3,405 MW in all fail to meet a load that peaks at 2,850 MW?
units: {power: MW, currency: USD}
data: [hourly.csv]  # 52 weeks, as shares of the peak
carriers:
  power: {shed_cost: 1000}  # assumed; with one price, the simulation does not depend on it
loads:
  system: {node: power, demand: 2850 * load}
sources: units.csv
