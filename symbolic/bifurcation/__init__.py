"""Bifurcations of equilibria: where they are, exactly, and of what kind."""
