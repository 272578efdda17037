"""Fills in the keys that assets take from a table of technologies."""
