# A town hangs on two overhead feeders. Against storms, floods and sabotage, should it bury them,
# or put generators and a battery by the hospital? Every figure is made up.
#
#   energyplan solve case.yaml
#   energyplan vulnerability case.yaml --plan case.nc     which assets matter most
#   energyplan sweep case.yaml --vary resilience.events.storm.rate=0.02,0.1,0.5
name: town
units: {power: MW, currency: EUR}   # labels only; energy is then in MWh

discount_rate: 0.05
time:
  periods: {winter: 182, summer: 183}   # typical days, and how often each comes in a year
  steps: 8
  step_hours: 3

# One row for each period and step. The other columns are series, which are used by name below.
data: [profiles.csv]

# With this section, the method is `resilience`. Events come unannounced, and each recovery starts
# from the normal schedule: a battery helps only with what it holds at that moment.
resilience:
  events:
    storm:
      rate: 0.3                     # times a year
      periods: [winter]
      start: 15                     # hours into the day
      duration: 12
      availability: {overhead: 0}   # a name or tag, and the share of its capacity that is left
    flood: {rate: 0.05, start: 6, duration: 24, availability: {grid: 0.4}}
  # An attacker who knows the plan cuts whichever one line hurts most.
  attack: {of: lines, budget: 1, rate: 0.02, start: 15, duration: 6}
  # The index is the weighted share of demand that is served in an event.
  zones: {hospital: {weight: 3}, homes: {weight: 1}}
  min_index: 0.75   # in every event and attack

carriers:
  power: {shed_cost: 4000}   # per MWh not served

nodes:
  station: {carrier: power}
  hill: {carrier: power, zone: hospital}
  valley: {carrier: power, zone: homes}

loads:
  wards: {node: hill, demand: 2 * power_shape, shed_cost: 25e3, critical: 0.5}   # half is never shed
  houses: {node: valley, demand: 7 * power_shape}

# `capacity` is what exists, and `invest` lets the plan add more.
sources:
  grid: {node: station, capacity: 12, cost: tariff}
  diesel:
    node: hill
    cost: 320
    unit_size: 0.5                         # bought in whole units
    max_capacity: 3
    invest: {capex: 500e3, lifetime: 20}   # per MW, paid as an annuity

storages:
  battery:
    node: hill
    hours: 4   # MWh for each MW
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    invest: {capex: 1.3e6, lifetime: 15}

# Keys that several entries share. Hardening prevents 80% of an event's damage to that line.
templates:
  feeder: {from: station, tags: [overhead], harden: {cost: 900e3, effect: 0.8, lifetime: 40}}

lines:
  hill_feeder: {template: feeder, to: hill, capacity: 3}
  valley_feeder: {template: feeder, to: valley, capacity: 9}
  tie: {from: valley, to: hill, capacity: 2, open: true, switch_cost: 2000}   # closed if need be
