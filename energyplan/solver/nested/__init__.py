"""Nested Benders decomposition (Birge, 1985), for a block that has children of its own."""
