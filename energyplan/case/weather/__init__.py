"""Reads weather files, and turns their weather into PV output, wind output and COPs."""
