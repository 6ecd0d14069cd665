"""Theorems about the flow as a whole, applied by proving their hypotheses."""
