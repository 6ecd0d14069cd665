"""Random models and claims, whose verdicts are judged by an oracle that shares no code with the prover."""
