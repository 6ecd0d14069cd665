"""Floating point: compiled models, simulation, and numerical values of what is derived exactly."""
