name: recoveries with every kind of rule
time: {periods: {cold: 1, warm: 3}, steps: 3, step_hours: 2}
solver: {gap: 1e-7}
scenarios: {calm: 0.75, busy: 0.25}
carriers: {power: {shed_cost: 500}, heat: {shed_cost: 100}, gas: {}}
nodes:
  station: {carrier: power}
  centre: {carrier: power, zone: town}
  farm: {carrier: power, zone: country}
  isle: {carrier: power, zone: country}
  heat: {carrier: heat, zone: town}
  field: {carrier: gas, pressure: [30, 60]}
  gate: {carrier: gas, pressure: [30, 60]}
loads:
  shops: {node: centre, demand: {scenario: {calm: 8, busy: 12}}}
  barns: {node: farm, demand: 2}
  huts: {node: isle, demand: 1}
  roofs: {node: isle, demand: -0.5}
  baths: {node: heat, demand: 1}
sources:
  grid: {node: station, capacity: 30, cost: 10}
  well: {node: field, cost: 10}
  panel: {node: isle, capacity: 1, availability: 0.2}
converters:
  engines:
    inputs: {gate: 2}
    outputs: {centre: 1, heat: 1}
    capacity: 6
    unit_size: 3
    commitment: {min_load: 0.3}
storages:
  battery: {node: centre, capacity: 1, hours: 2}
lines:
  main: {from: station, to: centre, capacity: 20, reactance: 1, harden: {cost: 1, effect: 0.25, lifetime: 1}}
  spur: {from: station, to: farm, capacity: 5, reactance: 1}
  tie: {from: centre, to: farm, capacity: 1.5, reactance: 1, open: true, switch_cost: 30}
  cable: {from: farm, to: isle, capacity: 3}
  pipe: {from: field, to: gate, weymouth: 1}
resilience:
  events:
    gale: {rate: 2, start: 4, duration: 4, availability: {main: 0, spur: 0, cable: 0}}
  attack: {of: [spur, cable], budget: 1, rate: 1, duration: 2, periods: [cold]}
  zones: {town: {weight: 3}, country: {weight: 1, cost: 600}}
  islands: {carrier: power, formers: [grid, engines], min_capacity: 2, black_start_cost: 200}
  min_index: 0.5
  target_index: 0.7
  max_shed: {shops: 30}
  max_imbalance: 0.5
