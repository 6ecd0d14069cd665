"""The time that each claim of the catalogue's audit takes. Run it with `python benchmarks/claims.py`."""

import statistics
import time
from collections import Counter

from epiproof import catalog
from epiproof.checking import check_claim, open_claims

if __name__ == "__main__":
    seconds, verdicts = {}, Counter()
    for file, model in map(open_claims, catalog.claims()):
        for claim in file.claims:
            started = time.perf_counter()
            verdicts[check_claim(model, file.vocabulary, claim, None).verdict] += 1
            seconds[claim.id] = time.perf_counter() - started
    slowest = max(seconds, key=seconds.get)
    print(f"{len(seconds)} claims in {sum(seconds.values()):.0f} s: {dict(verdicts)}")
    print(f"median {statistics.median(seconds.values()):.2f} s, slowest {seconds[slowest]:.1f} s ({slowest})")
