"""MATPOWER case files, as one hour of DC optimal power flow."""
