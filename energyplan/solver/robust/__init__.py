"""Column-and-constraint generation, and the oracles that find a block's worst case."""
