# The loads are measured; every price, cost and efficiency is assumed. See README.md.
name: campus
description: What plant should a university build to supply its power, heating and cooling?
units: {power: MW, currency: USD}

discount_rate: 0.05
emission_price: 60  # per tonne of CO2
time:
  cluster: {periods: 24, steps: 24}
data: [hourly.csv]

carriers:
  power: {shed_cost: 10_000}
  heat: {shed_cost: 3000}
  cooling: {shed_cost: 3000}
  gas: {}
  waste_heat: {surplus_cost: 0}  # from the CHP's engines, vented when it is not wanted

loads:
  buildings: {node: power, demand: electricity_mw}
  hot_water: {node: heat, demand: heating_mw}
  chilled_water: {node: cooling, demand: cooling_mw}

sources:
  grid:  # the fixed cost is the demand charge on the contracted capacity
    node: power
    cost: tariff
    emissions: 0.24
    fixed_cost: 110e3
    invest: {capex: 150e3, lifetime: 40}
  gas_main: {node: gas, cost: 36, emissions: 0.2}
  pv:  # roofs and car parks
    node: power
    availability: sun
    max_capacity: 25
    fixed_cost: 18e3
    invest: {capex: 1.5e6, lifetime: 25}

converters:
  chp:
    inputs: {gas: 2.35}
    outputs: {power: 1, waste_heat: 1}
    unit_size: 4.5
    max_capacity: 27
    cost: 14
    fixed_cost: 30e3
    invest: {capex: 2.6e6, lifetime: 20}
  chp_heat: {inputs: {waste_heat: 1}, outputs: {heat: 1}}
  boilers:
    inputs: {gas: 1.18}
    outputs: {heat: 1}
    cost: 1
    fixed_cost: 4e3
    invest: {capex: 160e3, lifetime: 25}
  chillers:
    inputs: {power: 0.17}
    outputs: {cooling: 1}
    cost: 2
    fixed_cost: 8e3
    invest: {capex: 400e3, lifetime: 25}
  heat_recovery:  # chillers that put the heat they remove, and their power, into the hot water
    inputs: {power: 0.37}
    outputs: {cooling: 1, heat: 1.37}
    cost: 1
    fixed_cost: 14e3
    invest: {capex: 750e3, lifetime: 25}

storages:
  battery:
    node: power
    hours: 4
    charge_efficiency: 0.94
    discharge_efficiency: 0.94
    fixed_cost: 20e3
    invest: {capex: 1.2e6, lifetime: 15}
  hot_tank:
    node: heat
    hours: 6
    standing_loss: 0.001
    invest: {capex: 90e3, lifetime: 40}
  cold_tank:
    node: cooling
    hours: 6
    standing_loss: 0.001
    invest: {capex: 240e3, lifetime: 40}
