"""A result as a folder of tidy CSV tables."""
