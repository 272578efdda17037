extends: hub-no-grid.yaml
name: Energy hub without the grid from hour 14 and gas from hour 19
sources:
  gas_supply: {availability: gas_until_18}
