name: clinic
time: {periods: {day: 4380}, steps: 2}
carriers: {power: {shed_cost: 3000}}
loads:
  wards: {node: power, demand: [2, 4], critical: 0.5}
sources:
  grid: {node: power, capacity: 5, cost: 100}
  diesel: {node: power, cost: 300, unit_size: 1, max_capacity: 8, invest: {capex: 400e3, lifetime: 20}}
robust:
  outages: {of: [grid], duration: 1}
  deviations: {of: loads, share: 0.1, budget: 1}
