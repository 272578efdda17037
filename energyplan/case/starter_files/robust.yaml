# A factory must keep running when any one feeder, engine or boiler fails for six hours, at the
# worst moment and with loads above the forecast. What should it add? Every figure is made up.
#
#   energyplan solve case.yaml
#   energyplan solve case.yaml --method deterministic -o bare.nc    as if nothing ever failed
#   energyplan diff bare.nc case.nc                                 what safety adds, and costs
#   energyplan reliability case.yaml --plan case.nc                 the plan under random failures
name: factory
units: {power: MW, currency: EUR}   # labels only; energy is then in MWh

discount_rate: 0.07
time:
  periods: {winter: 182, summer: 183}   # typical days, and how often each comes in a year
  steps: 8
  step_hours: 3

# One row for each period and step. The other columns are series, which are used by name below.
data: [profiles.csv]

# With this section, the method is `robust`: the plan that costs least in the worst case.
robust:
  outages:
    of: [feeders, gas_engine, boilers]   # names or tags
    simultaneous: 1                      # out at the same time
    duration: 6                          # hours
  deviations:
    of: loads
    share: 0.05   # up to 5% off the forecast,
    budget: 6     # in at most six hours of a day

carriers:
  power: {shed_cost: 5000}   # per MWh not served
  heat: {shed_cost: 1500, surplus_cost: 0}
  gas: {}

loads:
  machines: {node: power, demand: 5 * power_shape, critical: 0.3}   # 30% may never be shed
  dryers: {node: heat, demand: 4 * heat_shape}

# With `unit_size`, an asset is built in whole units, and each unit fails on its own.
# `failure` is for `energyplan reliability`: failures a year, and the mean time to repair.
sources:
  feeders:
    node: power
    capacity: 6
    unit_size: 3
    cost: 0.7 * tariff
    failure: {rate: 1, repair_hours: 6}
  gas_main: {node: gas, cost: 55}

# The capacity of a converter is rated on the flow with a 1.
converters:
  boilers:
    inputs: {gas: 1.1}
    outputs: {heat: 1}
    capacity: 4
    unit_size: 2
    max_capacity: 8                        # units that can fail need a bound
    invest: {capex: 120e3, lifetime: 20}   # per MW, paid as an annuity
    failure: {rate: 2, repair_hours: 8}
  gas_engine:
    inputs: {gas: 2.4}
    outputs: {power: 1, heat: 1.1}
    cost: 15
    unit_size: 1
    max_capacity: 4
    invest: {capex: 1.4e6, lifetime: 15}
    failure: {rate: 4, repair_hours: 12}

storages:
  battery:
    node: power
    hours: 4   # MWh for each MW
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    invest: {capex: 1.1e6, lifetime: 15}
