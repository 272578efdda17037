name: valley
time: {periods: {day: 4380}, steps: 2}
scenarios: {wet: 0.7, dry: 0.3}
risk: {level: 0.8, weight: 0.25}
solver: {decompose: always}
carriers: {power: {shed_cost: 900}}
nodes: {dam: {carrier: power}, town: {carrier: power}}
loads:
  homes: {node: town, demand: [6, 10]}
sources:
  hydro: {node: dam, capacity: 12, availability: {scenario: {wet: 1, dry: 0.4}}}
  turbine: {node: town, cost: 120, invest: {capex: 600e3, lifetime: 20}}
lines:
  spur: {from: dam, to: town, capacity: 9, reactance: 0.1}
