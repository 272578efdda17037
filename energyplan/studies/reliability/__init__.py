"""Sequential Monte Carlo simulation of a plan under random failures."""
