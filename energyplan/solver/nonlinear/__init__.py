"""Curves and ratios, by relaxations that are refined until the gap is proven."""
