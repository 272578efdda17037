"""The result dataset, its file, and its independent check."""
