"""Builds the years, scenarios, periods and steps of a case."""
