"""Gives a method bounds and costs that a solver can work with, for the answer of the case."""
