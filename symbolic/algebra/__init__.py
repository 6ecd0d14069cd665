"""Exact arithmetic on FLINT: rational functions, matrices, real algebraic numbers, enclosures."""
