# A dairy must choose its plant before it knows the price of gas. One plan is built for all
# scenarios, and it is run as well as it can be in each. Every figure is made up.
#
#   energyplan solve case.yaml
#   energyplan compare case.yaml                        what planning for mean prices would lose
#   energyplan sweep case.yaml --vary risk.weight=0,0.5,1
name: dairy
units: {power: MW, currency: EUR}   # labels only; energy is then in MWh

discount_rate: 0.07
time:
  periods: {winter: 182, summer: 183}   # typical days, and how often each comes in a year
  steps: 8
  step_hours: 3

# Names and probabilities. With this section, the method is `stochastic`.
scenarios: {cheap: 0.35, central: 0.5, crisis: 0.15}

# Operation counts as 0.7 x its mean cost + 0.3 x its mean cost in the dearest 15% of outcomes.
# Leave this out to minimise the expected cost.
risk: {level: 0.85, weight: 0.3}

# One row for each period and step. The other columns are series, which are used by name below.
# A column `scenario` would give each scenario its own rows.
data: [profiles.csv]
series:
  gas_price: {scenario: {cheap: 22, central: 36, crisis: 120}}   # per MWh
  power_level: {scenario: {crisis: 1.5, default: 1}}

carriers:
  power: {}
  heat: {surplus_cost: 0}   # spare heat may be dumped, free
  gas: {}

loads:
  machines: {node: power, demand: 2 * power_shape}   # a peak of 2 MW
  hot_water: {node: heat, demand: 5 * heat_shape}

# `capacity` is what exists, and `invest` lets the plan add more. With neither, there is no limit.
sources:
  grid: {node: power, capacity: 4, cost: tariff * power_level}
  gas_main: {node: gas, cost: gas_price}
  pv:
    node: power
    availability: sun
    max_capacity: 4
    invest: {capex: 800e3, lifetime: 25}   # per MW, paid as an annuity

# The capacity of a converter is rated on the flow with a 1.
converters:
  boiler: {inputs: {gas: 1.1}, outputs: {heat: 1}, capacity: 6}
  heat_pump:   # insurance against dear gas
    inputs: {power: 0.33}
    outputs: {heat: 1}
    invest: {capex: 800e3, lifetime: 20}

storages:
  hot_tank:   # sized by its energy alone, so capex is per MWh
    node: heat
    standing_loss: 0.005   # per hour
    energy: {invest: {capex: 25e3, lifetime: 25}}
