# The same city, networks and rules, at a size for tests: two modelled years, two scenarios, two
# days of two steps, and four of the twelve events, with their times moved onto those steps.
# The attacker picks from six lines.
extends: metro.yaml
name: metro, small
description: The city of metro.yaml in coarse time, planned against four disasters and an attack.

time:
  years: [2025, 2030]
  end_year: 2034
  periods: {winter: 182, summer: 183, spring: null, autumn: null}
  steps: 2
  step_hours: 12
scenarios:
  {central: 0.7, extreme: 0.3, green: null, tight: null, busy: null, slack: null, breakdowns: null, gas_short: null}
data: [small-profiles.csv]   # the full case's series, as means by night and by day (7:00 to 19:00)

resilience:
  attack: {start: 12, duration: 12, of: [line_01_02, line_02_03, line_03_23, line_06_07, line_06_26, line_26_27]}
  events:
    control_system_hack: {start: 12, duration: 12}
    windstorm: {start: 12}
    earthquake: {start: 0, duration: 24}
    ice_storm: {start: 0, duration: 12}
    substation_sabotage: null
    plant_cascade: null
    supply_rupture: null
    flood: null
    coordinated_strike: null
    dispatch_centre_hack: null
    tornado: null
    heat_wave: null
