# The study's case 1: nothing fails, and the loads are as forecast.
extends: park.yaml
name: industrial park, no outages
description: Which plant should the park buy if nothing ever fails?
robust: null
