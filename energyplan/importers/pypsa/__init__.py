"""Imports PyPSA networks, with the meaning that PyPSA 1.4 gives them when it optimises."""
