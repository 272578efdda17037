"""Benders decomposition: its loop, its stabilisers, and the phases that use them."""
