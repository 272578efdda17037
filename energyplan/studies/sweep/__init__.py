"""One case, solved for every combination of some values."""
