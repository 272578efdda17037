"""A two-stage problem, its master problem, its cuts and its bounds."""
