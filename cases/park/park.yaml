# After Z. Xiong, X. Shen and H. Sun, "Two-Stage Robust Planning for Park-Level Integrated Energy System
# Considering Uncertain Equipment Contingency", case 4. "Study" marks its figures. It prints no prices,
# efficiencies or hourly loads, so the plan found here need not be the one it reports.
name: industrial park
description: >-
  Which trigeneration (CCHP) units, boilers, chillers and stores should a park buy, so that power, heat and
  cooling stay on when any one unit or feeder is down for six hours and loads are 2% off the forecast?
units: {power: MW, currency: CNY}

discount_rate: 0.05  # assumed
time:
  years: [2025]
  end_year: 2034  # assumed: all is bought at the start and runs for ten years
  periods: {winter: 82, mild_workday: 85, mild_weekend: 45, summer: 153}
  steps: 24
  sequence: calendar.csv

# Load shapes: k-means days of the Stanford campus in 2016, each load scaled to a peak of 1
# (de Chalendar, Glynn and Benson; Stanford Energy Systems Innovations; MIT licence).
# The study has a time-of-use tariff; its three bands and their prices are assumed.
data: [profiles.csv]

carriers:  # study: any surplus is free to dump. Shedding costs are assumed.
  power: {shed_cost: 60e3, surplus_cost: 0}
  heat: {shed_cost: 40e3, surplus_cost: 0}
  cooling: {shed_cost: 40e3, surplus_cost: 0}
  gas: {}

loads:  # study: the three peaks
  park_power: {node: power, demand: 60 * power_shape}
  park_heat: {node: heat, demand: 85 * heat_shape}
  park_cooling: {node: cooling, demand: 75 * cooling_shape}

# Study: plant fails 1 to 5 times a year and is repaired in 5 to 6.7 hours; the values within those ranges
# are assumed. A feeder fails 0.096 times per km and year, for 4 hours; a length of 5 km is assumed.
templates:
  feeder:
    node: power
    capacity: 10  # study: 10 MVA, taken as MW
    cost: tariff
    failure: {rate: 0.48, repair_hours: 4}
    tags: [feeders]
  cchp:
    outputs: {power: 1, heat: 0.8, cooling: 1.08}  # assumed, to fit the plans in the study's Tables I to III
    failure: {rate: 4, repair_hours: 6.5}
    tags: [cchp_units]
  boiler:
    outputs: {heat: 1}
    failure: {rate: 2, repair_hours: 5}
    tags: [boilers]
  chiller:
    outputs: {cooling: 1}
    failure: {rate: 3, repair_hours: 5.5}
    tags: [chillers]

sources:
  feeder_1: {template: feeder}
  feeder_2: {template: feeder}
  feeder_3: {template: feeder}
  feeder_4: {template: feeder}
  feeder_5: {template: feeder}
  gas_station: {node: gas, cost: 235}  # assumed

# Study, Tables I to III: 7 CCHP units, 10 boilers and 10 chillers, each built whole or not at all.
# Their prices and fuel use are assumed.
converters: equipment.csv

storages:  # study: which limits apply, and the tank's two hours. All other figures are assumed.
  battery:
    node: power
    max_capacity: 30
    invest: {capex: 1.3e6}
    energy: {max_capacity: 120, invest: {capex: 1.45e6}}
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    min_level: 0.1
    max_level: 0.9
    max_cycles: 1.5
    exclusive: true
  heat_tank:
    node: heat
    hours: 2
    max_capacity: 100
    invest: {capex: 900e3}  # per MW, with its 2 MWh
    charge_efficiency: 0.92
    discharge_efficiency: 0.92
    min_level: 0.1
    max_level: 0.9
    exclusive: true

policies:  # study: the battery holds at least one hour of its power
  battery_hours: {measure: energy_capacity, of: battery, min: 1, per: {measure: capacity, of: battery}}

# Study. It finds the same plan for intervals of 24, 48 and 72 hours.
robust:
  outages: {of: [cchp_units, boilers, chillers, feeders], simultaneous: 1, duration: 6, interval: 24}
  deviations: {of: loads, share: 0.02, budget: 24}

# Study: 500 simulated years.
# Its load fluctuations of 5%, 8% and 5% are read as standard deviations.
reliability:
  load_noise: {power: 0.05, heat: 0.08, cooling: 0.05}
