# The study's case 4, which is the one that park.yaml states.
extends: park.yaml
name: industrial park, outages of 6 hours and uncertain loads
