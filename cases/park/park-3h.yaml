# The study's case 2.
extends: park.yaml
name: industrial park, outages of 3 hours
description: Which plant should the park buy if any one unit or feeder may be down for three hours?
robust:
  outages: {duration: 3}
  deviations: null
