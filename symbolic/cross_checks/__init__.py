"""The second opinion on an analysis: each "complete", "exactly when" and direction is put to the evaluator.

An answer that it contradicts is withheld, with `DISAGREEMENT` as the reason.
"""

DISAGREEMENT = "a second evaluation contradicts the answer that was derived, which is a fault in epiproof"
