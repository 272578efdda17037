"""Benders decomposition of any two-stage problem whose columns carry block labels."""
