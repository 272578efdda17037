"""Reads YAML and CSV files as people save them, and writes the files of a new case."""
