# A line's capex is the cost of one circuit over its rating. See README.md for the sources.
name: Garver's 6-bus network
description: Which circuits connect the new plant at bus 6 and serve all load at least cost?
units: {power: MW, currency: kUSD}

carriers: {power: {}}
nodes: nodes.csv
loads: loads.csv
sources: sources.csv
lines: lines.csv
