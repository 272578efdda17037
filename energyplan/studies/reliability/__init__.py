"""Estimates the reliability of a plan by sequential Monte Carlo simulation of failures."""
