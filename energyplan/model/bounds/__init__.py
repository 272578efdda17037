"""Proven bounds on flows and pressures, from which the big-Ms are taken."""
