"""Each section of a case file: its keys, and the table that is made from them."""
