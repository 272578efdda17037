name: Energy hub, all three supplies in service
description: The plant is that of the study named in README.md. The curves in day.csv are assumed.
units: {currency: USD}
time: {periods: {day: 1}, steps: 24, wrap: false}
data: [day.csv]

priority_prices: {critical: 1.6, other: 1.2}

carriers:
  grid: {}
  gas: {}
  district_heat: {}
  power: {shed_cost: 600}
  heat: {shed_cost: 550}
  cooling: {shed_cost: 480}

templates:
  load: {critical: 0.1}

loads:
  power_load: {template: load, node: power, demand: power_demand}
  heat_load: {template: load, node: heat, demand: heat_demand}
  cooling_load: {template: load, node: cooling, demand: cooling_demand}

sources:
  grid_supply: {node: grid, cost: power_price}
  gas_supply: {node: gas, cost: gas_price}
  heat_supply: {node: district_heat, cost: heat_price}

# Rated on their input. A unit that runs takes at least 0.1 MW, and the CCHP 0.2 MW.
converters:
  transformer: {inputs: {grid: 1}, outputs: {power: 0.97}, capacity: 30}
  chp:
    inputs: {gas: 1}
    outputs: {power: 0.42, heat: 0.23}
    capacity: 13
    unit_size: 13
    commitment: {min_load: 0.007692}
  cchp:
    inputs: {gas: 1}
    outputs: {power: 0.42, heat: 0.15, cooling: 0.18}
    capacity: 18
    unit_size: 18
    commitment: {min_load: 0.011111}
  boiler:
    inputs: {gas: 1}
    outputs: {heat: 0.78}
    capacity: 4
    unit_size: 4
    commitment: {min_load: 0.025}
  heater:
    inputs: {district_heat: 1}
    outputs: {heat: 0.92}
    capacity: 6
    unit_size: 6
    commitment: {min_load: 0.016667}

storages:
  battery:
    node: power
    capacity: 5
    energy: {capacity: 20}
    charge_efficiency: 0.95
    standing_loss: 0.01
    cost: 40
    charge_cost: 40
    cycle: none
    initial_level: 0.05
  heat_store:
    node: heat
    capacity: 5
    energy: {capacity: 10}
    charge_efficiency: 0.94
    standing_loss: 0.03
    cost: 35
    charge_cost: 35
    cycle: none
    initial_level: 0.1
  cold_store:
    node: cooling
    capacity: 1
    energy: {capacity: 3}
    charge_efficiency: 0.93
    standing_loss: 0.04
    cost: 36
    charge_cost: 36
    cycle: none
    initial_level: 0.166667
