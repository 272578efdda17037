"""Imports a MATPOWER case file as one hour of DC optimal power flow."""
