# After G. Micheli, M. T. Vespucci, A. Cortazzi and C. Puglisi, "A Stochastic Programming Model for Anticipative
# Planning of Integrated Electricity and Gas Systems with Bidirectional Energy Flows under Fuel and CO2 Price
# Uncertainty", section 4. "Study" and table numbers mark its figures. It prints no hourly data, and it leaves
# operating costs undiscounted, so the plan and cost found here are not the ones it reports.
name: Italy, power and gas, 2023 to 2040
description: >-
  What should Italy build and close each year, in seven market zones and its gas network, to leave coal,
  reach 45% wind and solar and stay under a falling CO2 cap, before it knows future fuel and carbon prices?
units: {power: MW, currency: EUR}

solver: {gap: 0.005}

discount_rate: 0.06  # assumed
time:
  years: [2023, 2024, 2025, 2026, 2027, 2028, 2029, 2030, 2031, 2032, 2033, 2034, 2035, 2036, 2037, 2038, 2039, 2040]
  periods: {cold_workday: 92, snowmelt: 42, summer_workday: 94, holiday: 79, windy_winter: 58}
  steps: 24
  wrap: false  # study: commitment does not link a day's end to its start
  sequence: italy-calendar.csv

# Low or high fuel prices (Table 2) with three CO2 paths (Table 3). Equal odds match the study's expected cost.
scenarios: {L-A: 0.1666666667, L-B: 0.1666666667, L-C: 0.1666666666, H-A: 0.1666666667, H-B: 0.1666666667, H-C: 0.1666666666}
emission_price: co2_price

data:
  - italy-prices.csv  # Tables 2 and 3: fuels in EUR/Gcal, CO2 in EUR/t
  # Five typical days from national series for 2016 (Dispa-SET; S. Quoilin, K. Kavvadias and others, Joint Research
  # Centre of the European Commission; EUPL-1.2). Zonal yields, and a gas shape that follows the cold, are assumed.
  - italy-profiles.csv

series:
  national_load: 38128 * power_shape * power_growth  # study: 334 TWh in 2023
  power_growth: {growth: 0.01}  # study
  gas_decline: {growth: -0.006}  # study
  national_reserve: 0.05 * national_load  # assumed
  gcal: 1.163  # MWh in a Gcal
  per_gcal: 0.85985  # turns a price per Gcal into one per MWh
  gas_co2: 0.235  # t/Gcal: usual values for the three fuels
  oil_co2: 0.32
  coal_co2: 0.396

carriers:  # study
  power: {shed_cost: 3000, surplus_cost: 100}
  gas: {shed_cost: 3000}
  coal: {}
  oil: {}

nodes:  # study: 7 market zones, 4 neighbours and 5 gas zones
  ITn: {carrier: power, zone: ITn}
  ITcn: {carrier: power, zone: ITcn}
  ITcs: {carrier: power, zone: ITcs}
  ITs: {carrier: power, zone: ITs}
  ITcal: {carrier: power, zone: ITcal}
  ITsic: {carrier: power, zone: ITsic}
  ITsar: {carrier: power, zone: ITsar}
  EU: {carrier: power, zone: EU}
  ME: {carrier: power, zone: ME}
  GR: {carrier: power, zone: GR}
  TN: {carrier: power, zone: TN}
  gas_ITA: {carrier: gas}
  gas_Sar: {carrier: gas}
  gas_EU: {carrier: gas}
  gas_GR: {carrier: gas}
  gas_NAfr: {carrier: gas}
  coal: {carrier: coal}
  oil: {carrier: oil}

loads:
  # Zonal shares are assumed.
  demand_ITn: {node: ITn, demand: 0.56 * national_load, tags: [italian_load]}
  demand_ITcn: {node: ITcn, demand: 0.09 * national_load, tags: [italian_load]}
  demand_ITcs: {node: ITcs, demand: 0.16 * national_load, tags: [italian_load]}
  demand_ITs: {node: ITs, demand: 0.08 * national_load, tags: [italian_load]}
  demand_ITcal: {node: ITcal, demand: 0.02 * national_load, tags: [italian_load]}
  demand_ITsic: {node: ITsic, demand: 0.06 * national_load, tags: [italian_load]}
  demand_ITsar: {node: ITsar, demand: 0.03 * national_load, tags: [italian_load]}
  # Assumed: the part of each neighbouring market that trades with Italy.
  demand_EU: {node: EU, demand: 14000 * power_shape}
  demand_ME: {node: ME, demand: 900 * power_shape}
  demand_GR: {node: GR, demand: 1500 * power_shape}
  demand_TN: {node: TN, demand: 1200 * power_shape}
  # Study: 501 TWh in 2023 for industry and buildings.
  gas_customers: {node: gas_ITA, demand: 57192 * gas_shape * gas_decline}

templates:
  # Running costs other than fuel and CO2, and minimum times, are assumed.
  ccgt: {cost: 3, commitment: {min_up: 4, min_down: 4}}
  gt: {cost: 4, commitment: {min_up: 1, min_down: 1}}
  coal: {cost: 4.5, commitment: {min_up: 8, min_down: 8}}
  oil: {cost: 5, commitment: {min_up: 4, min_down: 4}}
  # Study: prices by year. All wind and sun is taken (min_output), and a surplus pays the carrier's penalty.
  solar: {tags: [solar], invest: {capex: {year: {2023: 880e3, 2030: 600e3, 2040: 450e3}}}}
  wind: {tags: [wind], invest: {capex: {year: {2023: 1.18e6, 2030: 900e3, 2040: 690e3}}}}
  # Hydro costs, efficiencies and starting levels are assumed.
  river: {tags: [hydro], availability: river_flow, cost: 2}
  valley: {tags: [hydro], cycle: year, initial_level: 0.55, charge_efficiency: 0.75, cost: 2}
  pumped: {tags: [hydro], cycle: year, initial_level: 0.5, charge_efficiency: 0.86, discharge_efficiency: 0.88, cost: 2}
  # Study: hours, running cost, ceiling, and prices from 2030, read as per kW. Its formula for the earlier years
  # is incomplete, so the prices in 2023 are inferred from it. Losses are assumed.
  lithium:
    tags: [batteries]
    hours: 4
    cost: 20
    max_capacity: 600
    invest: {capex: {year: {2023: 499e3, 2030: 345e3, 2040: 321e3}}}
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    standing_loss: 0.0001
  sodium:
    tags: [batteries]
    hours: 6
    cost: 30
    max_capacity: 600
    invest: {capex: {year: {2023: 384e3, 2030: 180e3, 2040: 156e3}}}
    charge_efficiency: 0.9
    discharge_efficiency: 0.9
    standing_loss: 0.0005

sources:
  - italy-renewables.csv  # Tables 4 and 6. Ceilings are assumed, at or above the study's 2040 plan (Table 9).
  - italy-neighbours.csv  # stepped supply curves as in the study; all their figures are assumed
  # Study: hourly limits on gas supply.
  - gas_supply_ITA: {node: gas_ITA, capacity: 22200, cost: gas_price_ITA * per_gcal}
    gas_supply_EU: {node: gas_EU, capacity: 38700, cost: gas_price_EU * per_gcal}
    gas_supply_GR: {node: gas_GR, capacity: 21700, cost: gas_price_GR * per_gcal}
    gas_supply_NAfr: {node: gas_NAfr, capacity: 42400, cost: gas_price_NAfr * per_gcal}
    coal_supply: {node: coal, cost: coal_price * per_gcal}
    oil_supply: {node: oil, cost: oil_price * per_gcal}

converters:
  # Table 5, with heat rates in Gcal/MWh and start costs read as EUR per MW started. A max_capacity that falls
  # in 2024 forces the listed closures. The cost of closing and the first years for building are assumed.
  - italy-thermal.csv
  # Study: 68% efficient, rated on the gas it makes. Its running cost is assumed.
  - power_to_gas: {inputs: {ITcn: 1.4706}, outputs: {gas_ITA: 1}, cost: 1, max_capacity: 10000, invest: {capex: 300e3}}

storages:
  # Table 6, and two kinds of battery in each zone. New pumped storage costs 60 EUR per kWh of reservoir:
  # the study's text says per kW, but its Tables 8 and 10 come to nearly 800 EUR/kW.
  - italy-storages.csv
  # Study: 190 TWh and 148 GW. The loss and the starting level are assumed.
  - gas_storage: {node: gas_ITA, capacity: 148e3, energy: {capacity: 190e6}, cycle: year, initial_level: 0.7, charge_efficiency: 0.99}

# Table 7, each link drawn in its stronger direction. L-R1's reverse rating and the first year for building are assumed.
lines: italy-lines.csv

reserves:  # study: held by running thermal units in each zone, and its penalty
  spinning_ITn: {of: thermal_ITn, requirement: 0.56 * national_reserve, shortfall_cost: 3000}
  spinning_ITcn: {of: thermal_ITcn, requirement: 0.09 * national_reserve, shortfall_cost: 3000}
  spinning_ITcs: {of: thermal_ITcs, requirement: 0.16 * national_reserve, shortfall_cost: 3000}
  spinning_ITs: {of: thermal_ITs, requirement: 0.08 * national_reserve, shortfall_cost: 3000}
  spinning_ITcal: {of: thermal_ITcal, requirement: 0.02 * national_reserve, shortfall_cost: 3000}
  spinning_ITsic: {of: thermal_ITsic, requirement: 0.06 * national_reserve, shortfall_cost: 3000}
  spinning_ITsar: {of: thermal_ITsar, requirement: 0.03 * national_reserve, shortfall_cost: 3000}

policies:  # study
  renewable_share: {measure: output, of: [solar, wind], min: 0.45, per: {measure: demand, of: italian_load}, from_year: 2030}
  co2_cap: {measure: emissions, of: thermal, max: {year: {2030: 50e6, 2040: 40e6}}, from_year: 2030}
