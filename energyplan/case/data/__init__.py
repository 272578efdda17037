"""Data files as they are published: their layout, their times, and how they line up."""
