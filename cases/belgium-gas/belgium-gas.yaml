# One step stands for a day. Pressures are in bar. See README.md for the sources.
name: Belgian gas network
description: Which supplies meet the demand at least cost, within every pressure bound?
units: {power: Mm3/d, currency: cost units}

carriers: {gas: {}}
nodes: nodes.csv
loads: loads.csv
sources: sources.csv
lines: lines.csv
