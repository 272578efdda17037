"""The forms of a value that have a syntax of their own."""
