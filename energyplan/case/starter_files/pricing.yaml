# A local supplier sizes its plant and prices power and heat, alone or as a bundle. Each kind of
# customer then buys whatever is cheapest, from it or from its rivals. Every figure is made up.
#
#   energyplan solve case.yaml        the objective is cost less revenue, so a profit is negative
#   energyplan compare case.yaml      what the bundle earns over single offers
#   energyplan sweep case.yaml --vary pricing.bundle_discount=0,0.05,0.15
name: neighbourhood supplier
units: {power: MW, currency: EUR}   # labels only; energy is then in MWh

discount_rate: 0.06
time:
  periods: {winter: 182, summer: 183}   # typical days, and how often each comes in a year
  steps: 8
  step_hours: 3

# One row for each period and step. The other columns are series, which are used by name below.
data: [profiles.csv]

# With this section, the method is `pricing`. Customers take the place of loads.
pricing:
  customers:
    flats:
      count: 900
      demand: {power: 0.0004 * power_shape, heat: 0.0015 * heat_shape}   # of one member
      outside_price: {power: 280, heat: 95}                              # what rivals ask per MWh
    houses:
      count: 300
      demand: {power: 0.0007 * power_shape, heat: 0.0035 * heat_shape}
      outside_price: {power: 230, heat: 130}
    shops:
      count: 40
      demand: {power: 0.005 * power_shape, heat: 0.004 * heat_shape}
      outside_price: {power: 190, heat: 85}
  bundles:   # what is sold together
    power_only: [power]
    heat_only: [heat]
    duo: [power, heat]
  prices:   # what the supplier may charge
    power: {min: 120, max: 320}
    heat: {min: 50, max: 150}
  bundle_discount: 0.05   # each price in `duo` is at least 5% below the single offer's
  tariff: flat            # or `hourly`: a price for each period and step

carriers:
  power: {}
  heat: {surplus_cost: 0}   # spare heat may be dumped, free
  gas: {}

# `invest` lets the plan build. An asset with neither that nor a `capacity` has no limit.
sources:
  grid: {node: power, cost: tariff}
  gas_main: {node: gas, cost: 45}
  pv:
    node: power
    availability: sun
    max_capacity: 0.5
    invest: {capex: 850e3, lifetime: 25}   # per MW, paid as an annuity

# The capacity of a converter is rated on the flow with a 1.
converters:
  boiler: {inputs: {gas: 1.1}, outputs: {heat: 1}, invest: {capex: 120e3, lifetime: 20}}
  gas_engine:
    inputs: {gas: 2.4}
    outputs: {power: 1, heat: 1.1}
    cost: 12
    unit_size: 0.2   # bought in whole units
    invest: {capex: 1.4e6, lifetime: 15}
  heat_pump: {inputs: {power: 0.33}, outputs: {heat: 1}, invest: {capex: 750e3, lifetime: 20}}
