extends: hub.yaml
name: Energy hub without the grid from hour 14
sources:
  grid_supply: {availability: grid_until_13}
