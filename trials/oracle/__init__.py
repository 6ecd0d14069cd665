"""What a claim means at given numbers, in NumPy and SciPy alone. Nothing here imports epiproof or SymPy."""
