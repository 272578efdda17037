"""The years, scenarios, periods and steps of a case."""
