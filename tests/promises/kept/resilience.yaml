name: coast
time: {periods: {day: 4380}, steps: 2}
carriers: {power: {shed_cost: 5000}}
nodes: {station: {carrier: power}, port: {carrier: power, zone: harbour}}
loads:
  cranes: {node: port, demand: [3, 5]}
sources:
  grid: {node: station, cost: 80}
  diesel: {node: port, cost: 300, invest: {capex: 300e3, lifetime: 20}}
lines:
  shore: {from: station, to: port, capacity: 6, harden: {cost: 200e3, effect: 0.5, lifetime: 20}}
  inland: {from: station, to: port, capacity: 1}
resilience:
  events:
    storm: {rate: 1, availability: {shore: 0}}
  attack: {of: lines, budget: 1, rate: 0.1}
  zones: {harbour: {weight: 1}}
  min_index: 0.4
