# The same case on all 8,784 hours of 2016.
extends: campus.yaml
name: campus, all hours
time: {cluster: null}
