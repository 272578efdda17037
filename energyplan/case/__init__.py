"""YAML and CSV files in, one validated and frozen `Case` out."""
