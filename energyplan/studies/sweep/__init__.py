"""A parameter sweep solves one case for every combination of some values."""
