"""The files of the starter cases."""
