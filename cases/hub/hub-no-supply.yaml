extends: hub-no-gas.yaml
name: Energy hub without the grid from hour 14, gas from 19 and heat from 22
sources:
  heat_supply: {availability: heat_until_21}
