# After K. Moosavian, "Optimization of integrated energy systems: a mathematical model and solution approach",
# master's thesis, Politecnico di Torino, 2024/25. "Study" marks what comes from it: the equipment and its rules,
# the household types and the bundles. It prints almost no input figures, so every unmarked number is assumed.
name: energy community, 5 bundles
description: >-
  A local supplier sizes its plant and prices bundles of power, heat and hydrogen hour by hour. Three kinds of
  household then buy from it or from its rivals, whichever is cheaper. Which plant and prices earn the most?
units: {power: kW, currency: EUR}
solver: {gap: 0.005}

discount_rate: 0.05
emission_price: 0.08  # per kg of CO2
time:  # study: an average day for each month
  periods: {jan: 31, feb: 28, mar: 31, apr: 30, may: 31, jun: 30, jul: 31, aug: 31, sep: 30, oct: 31, nov: 30, dec: 31}
  steps: 24

# Demand shapes have a yearly mean of 1. Power and sun: a German house in 2020 (oemof developers; measurements
# from doi:10.1038/s41597-022-01156-1, PV from PVGIS). Heat, and part of the families' power: a simulated house in
# Vermont (CityLearn, Intelligent Environments Laboratory; NREL ResStock). Both are under the MIT licence.
# The hours at which cars take hydrogen, and the grid price, are assumed.
data: [community-profiles.csv]

carriers:  # study: supply may exceed demand
  power: {surplus_cost: 0}
  heat: {surplus_cost: 0}
  hydrogen: {surplus_cost: 0}
  gas: {}

sources:
  grid: {node: power, cost: grid_price, emissions: 0.3}
  gas_main: {node: gas, cost: 0.058, emissions: 0.2}
  pv:
    node: power
    availability: sun
    max_capacity: 450  # 3,000 m2 of roof at the study's 15% efficiency
    fixed_cost: 13.5
    invest: {capex: 900, lifetime: 25}

converters:
  # Study: hydrogen may be up to 20% of the fuel, counted by energy as in its equations.
  # Sharing the output between the two modes gives every blend up to that limit.
  chp:
    modes:
      gas_only: {inputs: {gas: 2.5}, outputs: {power: 1, heat: 1.4}}
      blend: {inputs: {gas: 2, hydrogen: 0.5}, outputs: {power: 1, heat: 1.4}}
    unit_size: 20
    max_capacity: 200
    commitment: {online_inputs: {gas: 6}}  # study: a running unit burns some fuel whatever its output
    fixed_cost: 40.5
    invest: {capex: 1350, lifetime: 20}
    tags: [hydrogen_ready]
  gas_boiler:
    modes:
      gas_only: {inputs: {gas: 1.1}, outputs: {heat: 1}}
      blend: {inputs: {gas: 0.88, hydrogen: 0.22}, outputs: {heat: 1}}
    fixed_cost: 4.5
    invest: {capex: 150, lifetime: 20}
    tags: [hydrogen_ready]
  electric_boiler:
    inputs: {power: 1}
    outputs: {heat: 0.98}
    fixed_cost: 1.3
    invest: {capex: 90, lifetime: 20}
  electrolyser:
    inputs: {power: 1}
    outputs: {hydrogen: 0.68}
    fixed_cost: 23.8
    invest: {capex: 950, lifetime: 15}
    tags: [hydrogen_chain]
  fuel_cell:
    inputs: {hydrogen: 1}
    outputs: {power: 0.5, heat: 0.38}
    fixed_cost: 15
    invest: {capex: 600, lifetime: 15}
    tags: [hydrogen_chain]

storages:
  hydrogen_tank:  # study: no losses, sized by energy alone, and back at a set level each midnight
    node: hydrogen
    initial_level: 0.4
    energy: {fixed_cost: 0.2, invest: {capex: 18, lifetime: 25}}
    tags: [hydrogen_chain]
  battery:  # study: can empty in an hour, and never charges while it discharges
    node: power
    hours: 1
    max_capacity: 1000
    exclusive: true
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    standing_loss: 0.0002
    fixed_cost: 2.4
    invest: {capex: 240, lifetime: 15}

pricing:
  customers:  # study: households of two, of three, and of four or five. Demands are mean kW times a shape.
    couple:
      count: 70
      demand: {power: 0.274 * couple_power, heat: 0.856 * couple_heat, hydrogen: 0.251 * couple_hydrogen}
      outside_price: {power: 0.31, heat: 0.09, hydrogen: 0.33}
    small_family:
      count: 45
      demand: {power: 0.388 * small_family_power, heat: 1.199 * small_family_heat, hydrogen: 0.411 * small_family_hydrogen}
      outside_price: {power: 0.27, heat: 0.135, hydrogen: 0.23}
    large_family:
      count: 25
      demand: {power: 0.548 * large_family_power, heat: 1.655 * large_family_heat, hydrogen: 0.582 * large_family_hydrogen}
      outside_price: {power: 0.235, heat: 0.115, hydrogen: 0.37}
  bundles:  # study
    power_only: [power]
    heat_only: [heat]
    hydrogen_only: [hydrogen]
    power_and_heat: [power, heat]
    heat_and_hydrogen: [heat, hydrogen]
  prices:
    power: {min: 0.18, max: 0.34}
    heat: {min: 0.07, max: 0.15}
    hydrogen: {min: 0.2, max: 0.42}
  bundle_discount: 0.05
  tariff: hourly  # study: a price for each month and hour
