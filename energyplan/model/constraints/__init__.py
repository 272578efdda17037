"""The families of constraints, one in each file."""
