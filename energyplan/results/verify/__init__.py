"""Re-checks a result from its own file, in plain numpy and with no code of the model."""
