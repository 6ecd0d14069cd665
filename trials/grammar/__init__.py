"""Draws models from mechanisms, and claims about them."""
