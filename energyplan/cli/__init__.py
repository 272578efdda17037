"""Typer commands: the only place that exits or talks to a terminal."""
