"""A case as a linopy model, one file for each family of rules."""
