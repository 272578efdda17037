name: mill
units: {power: kW, currency: CHF}
discount_rate: 0.05
time: {years: [2030, 2035], end_year: 2039, periods: {cold: 165, warm: 200}, steps: 2, step_hours: 12}
data: [profiles.csv]
carriers: {power: {shed_cost: 5}, heat: {surplus_cost: 0}, gas: {}}
loads:
  saws: {node: power, demand: 10 * work, critical: 0.5}
  kiln: {node: heat, demand: {growth: 0.02}}
sources:
  grid: {node: power, capacity: 8, cost: {year: {2030: 0.2, 2035: 0.3}}, emissions: 0.1}
  main: {node: gas, cost: 0.05, emissions: 0.2}
  roof: {node: power, availability: sun, max_capacity: 12, invest: {capex: 900, lifetime: 25}}
converters:
  engine:
    inputs: {gas: 2.5}
    outputs: {power: 1, heat: 1.1}
    unit_size: 2
    commitment: {min_load: 0.4, start_cost: 1}
    invest: {capex: 1400, lifetime: 20}
    max_capacity: 6
storages:
  battery: {node: power, hours: 4, charge_efficiency: 0.9, capacity: 2}
policies:
  cap: {measure: emissions, max: 20e3}
