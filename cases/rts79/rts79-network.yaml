extends: rts79.yaml
name: IEEE RTS-79, generation and network
description: The same units and load on 24 buses, joined by 38 circuits that fail too.
nodes: network-nodes.csv
loads: network-loads.csv
sources: network-units.csv
lines: network-lines.csv
