"""Models and formulas as people write them: pasted text, LaTeX and SBML."""
