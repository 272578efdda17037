# The study's case 3.
extends: park.yaml
name: industrial park, outages of 6 hours
description: Which plant should the park buy if any one unit or feeder may be down for six hours?
robust:
  deviations: null
