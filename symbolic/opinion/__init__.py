"""A second opinion: exact numbers put into the model as it was written.

Nothing here uses the prover's rational functions, Jacobians or R0, and a test holds that. It can contradict an
answer, or confirm a counterexample. It never proves anything.
"""

import logging


def report_conflict(message: str) -> None:
    """A conflict is a fault in epiproof, which has been caught. The tests listen for it."""
    logging.getLogger("epiproof.second_opinion").warning("epiproof withheld an answer: %s", message)
