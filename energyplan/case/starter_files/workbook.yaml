# A depot buys its power on a time-of-use tariff. Should it add PV or a battery? Its assets and its
# meter readings are in study.xlsx. Every figure is made up: replace them with your own.
#
#   energyplan check case.yaml     reads the case, and says how it has read the workbook
#   energyplan solve case.yaml     finds the plan, and writes case.nc
name: depot
units: {power: kW, currency: EUR}   # energy is then in kWh
discount_rate: 0.05

# The meter's dates give the steps and the calendar. Twelve typical days stand for the year.
data: study.xlsx#meter
time:
  cluster: {periods: 12, steps: 24}

series:
  tariff:   # per kWh
    weekday:
      mon-fri: {hour: {7-20: 0.26, default: 0.15}}
      default: 0.15

carriers:
  power: {}

# Each sheet has a row for each load or asset, and a column for each key.
loads: study.xlsx#loads
sources: study.xlsx#sources
sinks: study.xlsx#sinks
storages: study.xlsx#storages
