name: a worst case with every kind of emergency variable
time: {periods: {day: 2}, steps: 3}
scenarios: {calm: 0.9, cold: 0.1}
carriers: {power: {shed_cost: 500}, heat: {shed_cost: 100}, gas: {}}
nodes:
  north: {carrier: power}
  south: {carrier: power}
  heat: {carrier: heat}
  field: {carrier: gas, pressure: [30, 60]}
  gate: {carrier: gas, pressure: [30, 60]}
loads:
  town: {node: south, demand: {scenario: {calm: [4, 6, 4], cold: [4, 20, 4]}}}
  baths: {node: heat, demand: 1}
sources:
  well: {node: field, cost: 10}
  wind: {node: north, capacity: 20, availability: 0.9}
converters:
  engines: {inputs: {gate: 2}, outputs: {south: 1, heat: 1}, capacity: 6, unit_size: 3}
storages:
  cavern: {node: south, capacity: 1, hours: 2, cycle: year, min_level: 0.75, inflow: 0.1}
lines:
  first: {from: north, to: south, capacity: 10, reactance: 1}
  second: {from: north, to: south, capacity: 10, reactance: 1}
  pipe: {from: field, to: gate, capacity: 40, weymouth: 1}
policies:
  served: {measure: demand, of: town, max: 99, per: {measure: peak_demand, of: town}}
robust:
  outages: {of: [engines, first], duration: 1, weight: 0.5}
  deviations: {of: [town, wind], share: 0.1, budget: 1, simultaneous: 1}
