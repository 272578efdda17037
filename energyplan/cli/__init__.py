"""The command line is the only package that prints or exits."""
