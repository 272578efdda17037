# A line's capex is the cost of one circuit over its rating. See README.md for the sources.
name: IEEE 24-bus expansion
description: Which circuits let the 24-bus test system carry three times its load at least cost?
units: {power: MW, currency: cost units}

carriers: {power: {}}
nodes: nodes.csv
loads: loads.csv
sources: sources.csv
lines: lines.csv
