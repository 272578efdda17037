"""The robust model and its uncertainty set."""
