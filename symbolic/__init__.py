"""Exact mathematics: models, signs, equilibria, reproduction numbers, stability and bifurcations."""
