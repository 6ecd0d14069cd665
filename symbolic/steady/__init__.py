"""Equilibria: as formulas in the parameters, and as exact points at given values."""
