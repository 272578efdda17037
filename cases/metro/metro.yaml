# Money is in 2025 dollars; power, gas and heat are all in MW; pressures are in bar.
# README.md says which figures are the study's, which are public data and which are assumed.
name: metro
description: Power, gas and district heat for a city of 850 MW, planned against twelve disasters and an attack.
units: {power: MW, currency: USD}
discount_rate: 0.06
solver: {gap: 0.01}

time:
  years: [2025, 2026, 2027, 2028, 2029, 2030, 2031, 2032, 2033, 2034]
  periods: {winter: 90, spring: 92, summer: 92, autumn: 91}
  steps: 24
scenarios: {green: 0.15, tight: 0.12, central: 0.25, busy: 0.14, slack: 0.1, breakdowns: 0.08, gas_short: 0.06, extreme: 0.1}

data: [demand_shapes.csv, weather.csv, outlooks.csv]
series:
  power_growth: {growth: 0.023}
  gas_growth: {growth: 0.018}
  heat_growth: {growth: 0.021}
  business_power: business_shape * demand_level * power_growth
  homes_power: home_shape * demand_level * power_growth
  gas_use: heat_shape * demand_level * gas_growth
  heat_use: heat_shape * demand_level * heat_growth

carriers:
  power: {shed_cost: 9500}
  gas: {shed_cost: 290}
  heat: {shed_cost: 6200, surplus_cost: 0}

templates:
  coal:
    tags: [thermal]
    unit_size: 80
    availability: plant_uptime
    fixed_cost: 42500
    commitment: {min_load: 0.4, min_up: 8, min_down: 8, start_cost: 12500}
  gas_turbine:
    tags: [thermal, grid_forming]
    unit_size: 32
    availability: plant_uptime
    cost: 3.2
    fixed_cost: 12800
    commitment: {min_load: 0.25, min_up: 2, min_down: 1, start_cost: 3200, fast_start: true}
  ccgt:
    tags: [thermal, grid_forming]
    unit_size: 60
    availability: plant_uptime
    cost: 2.9
    fixed_cost: 18500
    commitment: {min_load: 0.3, min_up: 3, min_down: 2, start_cost: 5800}
  chp:
    tags: [thermal, grid_forming]
    availability: plant_uptime
    cost: 3.5
    fixed_cost: 28300
    commitment: {min_load: 0.35, min_up: 4, min_down: 3, start_cost: 4500}
  wind: {tags: [renewable], fixed_cost: 36200, firm: 0.15}
  solar: {tags: [renewable], availability: sun, fixed_cost: 22100, firm: 0.2}
  gas_import: {tags: [gas_supply, gas_imports], capacity: 1100, availability: gas_supply}
  boiler: {tags: [boilers], cost: 1}
  heat_pump: {tags: [heat_pumps], cost: 1}
  power_to_gas: {tags: [electrolysers], cost: 2, firm: 0}
  battery: {tags: [grid_forming], hours: 4, charge_efficiency: 0.94, discharge_efficiency: 0.94, standing_loss: 0.00006, cost: 7}
  gas_store: {hours: 48, charge_efficiency: 0.82, standing_loss: 0.00001, cost: 0.5}
  heat_tank: {hours: 6, charge_efficiency: 0.95, discharge_efficiency: 0.95, standing_loss: 0.0005, cost: 0.5}
  power_line:
    tags: [power_lines]
    capacity: 150
    max_capacity: 225
    cost: 0.5   # also makes it unprofitable to burn spare wind in line losses
    invest: {lifetime: 40}
    harden: {effect: 0.68, lifetime: 40}
  gas_pipe: {tags: [gas_pipes], harden: {effect: 0.72, lifetime: 50}}
  heat_main: {tags: [heat_mains], capacity: 45, max_capacity: 63, invest: {lifetime: 35}, harden: {effect: 0.72, lifetime: 35}}

nodes: nodes.csv
loads: loads.csv
sources: sources.csv
converters: converters.csv
storages: storages.csv
lines: [power_lines.csv, gas_pipes.csv, heat_mains.csv]

reserves:
  spinning: {of: thermal, requirement: 51 * business_power, shortfall_cost: 1000}   # 6% of the load

policies:
  power_margin: {measure: firm_capacity, carrier: power, min: 1.18, per: {measure: peak_demand, of: power}}
  gas_margin: {measure: firm_capacity, carrier: gas, min: 1.15, per: {measure: peak_demand, of: gas}}
  heat_margin: {measure: firm_capacity, carrier: heat, min: 1.2, per: {measure: peak_demand, of: heat}}
  renewable_share:
    measure: output
    of: renewable
    min: {year: {2025: 0.1, 2029: 0.35, 2034: 0.5}}
    per: {measure: demand, of: power}
    penalty: 50

resilience:
  target_index: {year: {2025: 0.97, 2034: 0.988}}
  islands: {carrier: power, formers: grid_forming, min_capacity: 10, black_start_cost: 20000}
  attack: {of: power_lines, budget: 2, rate: 0.04, start: 17, duration: 6}
  zones:
    hospitals: {weight: 0.35, cost: 3500000}
    industry: {weight: 0.2, cost: 2000000}
    homes: {weight: 0.15, cost: 1500000}
    data_centres: {weight: 0.25, cost: 2500000}
    outskirts: {weight: 0.05, cost: 500000}
  events:
    control_system_hack:
      rate: 0.18
      start: 15
      duration: 6
      availability: {coal_02: 0.3, coal_12: 0.3, coal_23: 0.3, ccgt_10: 0.3, ccgt_24: 0.3, ccgt_29: 0.3, chp_06: 0.3, chp_13: 0.3, chp_25: 0.3, chp_31: 0.3, turbine_07: 0.3, turbine_17: 0.3}
    windstorm:
      rate: 0.15
      start: 12
      duration: 12
      availability: {line_02_03: 0, line_03_23: 0, line_23_24: 0, line_02_19: 0, line_19_20: 0, line_04_05: 0, line_08_09: 0, line_26_27: 0}
    earthquake:
      rate: 0.08
      start: 5
      duration: 18
      availability: {pipe_02_03: 0, pipe_03_04: 0, pipe_05_06: 0, pipe_06_07: 0, pipe_03_06: 0}
    substation_sabotage:
      rate: 0.06
      start: 10
      duration: 8
      availability: {line_06_07: 0, line_07_08: 0, line_20_21: 0, line_21_22: 0, line_21_08: 0, line_27_28: 0, line_28_29: 0}
    plant_cascade:
      rate: 0.12
      start: 9
      duration: 10
      availability: {coal_12: 0, ccgt_10: 0}
    ice_storm:
      rate: 0.1
      start: 3
      duration: 14
      periods: [winter]
      availability: {main_10_14: 0, main_13_15: 0, main_11_13: 0, main_10_11: 0, main_09_10: 0, main_12_13: 0}
    supply_rupture:
      rate: 0.09
      start: 0
      duration: 24
      availability: {gas_imports: 0.6}
    flood:
      rate: 0.07
      start: 6
      duration: 16
      availability: {line_05_06: 0, line_06_07: 0, line_07_08: 0, line_21_08: 0, line_21_22: 0, line_06_26: 0, battery_08: 0}
    coordinated_strike:
      rate: 0.04
      start: 8
      duration: 10
      availability: {line_03_04: 0, line_24_25: 0, line_12_13: 0, line_03_23: 0, pipe_09_10: 0, pipe_02_03: 0, pipe_11_12: 0, ccgt_24: 0, chp_13: 0}
    dispatch_centre_hack:
      rate: 0.05
      start: 17
      duration: 4
      availability: {coal_02: 0.4, coal_12: 0.4, coal_23: 0.4, ccgt_10: 0.4, ccgt_24: 0.4, ccgt_29: 0.4, chp_06: 0.4, chp_13: 0.4, chp_25: 0.4, chp_31: 0.4, turbine_07: 0.4, turbine_14: 0.4, turbine_17: 0.4, turbine_30: 0.4, battery_11: 0.4}
    tornado:
      rate: 0.04
      start: 14
      duration: 20
      availability: {line_28_29: 0, line_29_30: 0, line_30_31: 0, line_31_32: 0, line_32_33: 0, line_25_29: 0}
    heat_wave:
      rate: 0.02
      start: 11
      duration: 36
      periods: [summer]
      availability: {coal_02: 0, ccgt_24: 0, ccgt_29: 0, chp_25: 0}
