"""The commands and their flags. What a command needs is imported only once it runs."""
