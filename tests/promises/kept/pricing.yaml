name: estate
time: {periods: {day: 4380}, steps: 2}
carriers: {power: {}, heat: {}}
sources:
  grid: {node: power, cost: 120}
converters:
  pump: {inputs: {power: 0.3}, outputs: {heat: 1}, invest: {capex: 800e3, lifetime: 20}}
pricing:
  customers:
    flats: {count: 100, demand: {power: 0.001, heat: [0.001, 0.003]}, outside_price: {power: 260, heat: 90}}
    shops: {count: 10, demand: {power: 0.004, heat: 0.001}, outside_price: {power: 200, heat: 130}}
  bundles: {power_only: [power], duo: [power, heat]}
  prices: {power: {max: 300}, heat: {max: 160}}
  bundle_discount: 0.05
