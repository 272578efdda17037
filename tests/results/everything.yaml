name: a little of everything
units: {power: kW, currency: CHF}
solver: {gap: 0.001}
discount_rate: 0.05
time: {years: [2030, 2035], periods: {cold: 2, warm: 2}, steps: 4}
scenarios: {wet: 0.6, dry: 0.4}
carriers: {power: {shed_cost: 500, surplus_cost: 1}, gas: {}}
nodes:
  north: {carrier: power}
  south: {carrier: power}
  field: {carrier: gas, pressure: [30, 60]}
  gate: {carrier: gas, pressure: [30, 60]}
loads:
  town: {node: south, demand: {period: {cold: [4, 16, 20, 3], warm: [2, 9, 6, 2]}}}
sources:
  well: {node: field, cost: {scenario: {wet: 10, dry: 14}}, emissions: 0.2}
  wind: {node: north, availability: [1, 0.2, 0.1, 0.8], invest: {capex: 150, lifetime: 20}}
  relic: {node: south, capacity: 1, fixed_cost: 9000, retire: {cost: 1}, harden: {cost: 5}}
converters:
  engines:
    inputs: {gate: 2}
    outputs: {south: 1}
    capacity: 12
    unit_size: 6
    ramp_up: 0.9
    ramp_down: 0.9
    commitment: {min_load: 0.4, start_cost: 2, online_cost: 9}
storages:
  cavern:
    node: south
    capacity: 3
    energy: {invest: {capex: 2}}
    cycle: year
    inflow: 0.1
    charge_efficiency: 0.9
lines:
  first: {from: north, to: south, capacity: 6, reactance: 1}
  second: {from: north, to: south, capacity: 6, reactance: 2}
  pipe: {from: field, to: gate, capacity: 40, weymouth: 1}
policies:
  cap: {measure: emissions, max: 1000}
reserves:
  spin: {of: [engines, cavern], requirement: 2, shortfall_cost: 300}
