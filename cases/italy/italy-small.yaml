# Two modelled years and a wide gap: the whole model, at a size for tests.
extends: italy.yaml
name: Italy in two steps
solver: {gap: 0.02}
time: {years: [2025, 2033], end_year: 2040}
