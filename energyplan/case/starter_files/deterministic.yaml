# A hospital buys its power and burns gas for heat. Should it add PV, gas engines, a heat pump or
# a battery, and when? Every figure is made up: replace them with your own.
#
#   energyplan check case.yaml     reads the case and describes it
#   energyplan solve case.yaml     finds the plan, and writes case.nc
#   energyplan sweep case.yaml --vary sources.gas_main.cost=30,45,60
name: hospital
units: {power: MW, currency: EUR}   # labels only; energy is then in MWh

discount_rate: 0.05
emission_price: {year: {2030: 80, 2040: 160}}   # per tonne, on a straight line between these years

time:
  years: [2030, 2035, 2040]             # the plan can build in each; each stands for five years
  end_year: 2044
  periods: {winter: 182, summer: 183}   # typical days, and how often each comes in a year
  steps: 8
  step_hours: 3

# One row for each period and step. The other columns are series, which are used by name below.
data: [profiles.csv]
series:
  growth: {growth: 0.01}   # 1 in the first year, then 1% more each year

# Without a section `nodes`, each carrier is one node, where supply must equal use in every step.
carriers:
  power: {}
  heat: {surplus_cost: 0}   # spare heat may be dumped, free
  gas: {}

loads:
  wards: {node: power, demand: 3 * power_shape * growth}   # a peak of 3 MW
  heating: {node: heat, demand: 4 * heat_shape}

# `capacity` is what exists, and `invest` lets the plan add more. With neither, there is no limit.
sources:
  grid:
    node: power
    capacity: 4
    cost: tariff                                 # per MWh
    emissions: {year: {2030: 0.25, 2040: 0.05}}  # tonnes per MWh
  gas_main: {node: gas, cost: 45, emissions: 0.2}
  roof_pv:
    node: power
    availability: sun                      # the share of its capacity that it can give
    max_capacity: 2
    invest: {capex: 850e3, lifetime: 25}   # per MW, paid as an annuity

# The capacity of a converter is rated on the flow with a 1.
converters:
  boiler: {inputs: {gas: 1.1}, outputs: {heat: 1}, capacity: 5}
  gas_engine:
    inputs: {gas: 2.4}
    outputs: {power: 1, heat: 1.1}
    cost: 12
    unit_size: 0.5   # bought in whole units
    invest: {capex: 1.3e6, lifetime: 15}
  heat_pump:
    inputs: {power: {period: {winter: 0.36, summer: 0.26}}}
    outputs: {heat: 1}
    invest: {capex: 750e3, lifetime: 20}

storages:
  battery:
    node: power
    hours: 4   # MWh for each MW
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    invest: {capex: {year: {2030: 1.1e6, 2040: 700e3}}, lifetime: 15}

# The summary says what this cap costs for each tonne.
policies:
  co2_cap: {measure: emissions, max: 2500, from_year: 2040}
