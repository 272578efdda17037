# Ten times the scenarios: each of the study's six, under ten draws of the fuel and CO2 prices.
extends: italy.yaml
name: Italy, 60 scenarios
scenarios:
  sample:
    count: 10
    factors:  # assumed
      fuel_swing: {lognormal: [1, 0.1]}
      co2_swing: {lognormal: [1, 0.15]}
emission_price: co2_price * co2_swing
series:
  per_gcal: 0.85985 * fuel_swing
