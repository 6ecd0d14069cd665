"""The next-generation method: infected states, the F and V split, R0 and its hypotheses."""
