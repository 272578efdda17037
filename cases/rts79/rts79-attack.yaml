extends: rts79-network.yaml
name: IEEE RTS-79, the worst loss of five branches
description: Which five of the 38 branches would shed the most at the peak? The objective is that load in MW.
data: null
series: {load: 1}
carriers: {power: {shed_cost: 1}}
lines: attack-lines.csv  # an attacker takes whole assets, so parallel circuits are listed apart
resilience:
  attack: {of: lines, budget: 5, rate: 1}
