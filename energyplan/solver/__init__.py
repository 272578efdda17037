"""Matrices in, answers out. Nothing here knows of energy."""
