"""Finds the sizes first, in a linear problem where a few run through thousands of rows."""
