"""Runs the subproblems in threads, or on a Dask cluster."""
