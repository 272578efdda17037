"""The builder, its algebra, and the matrices and labels of a finished model."""
