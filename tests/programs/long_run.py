"""Holds many generated programs to the reference rewriter, a quarter of them with low budgets.

python -m tests.programs.long_run 20000 [FIRST_SEED]
"""

import sys
from collections import Counter
from itertools import count

from tests.support.agreement import GENERATORS, agrees, generated

# Without feedback too, for one program in so many.
AS_COMPILED = 3


def main(wanted, first_seed=0):
    tally = Counter()
    for seed in count(first_seed):
        for kind in GENERATORS:
            low = seed % 4 == 0
            try:
                verdict = "agree" if agrees(generated(kind, seed), low, seed % AS_COMPILED == 0) else "passed over"
            except Exception as failure:
                verdict = "fail"
                print(f"{kind} {seed}: {failure!r:.300}", flush=True)
            tally.update([verdict] + ["of them with low budgets"] * (low and verdict == "agree"))
        if tally["agree"] + tally["fail"] >= wanted:
            break
    print(dict(tally))
    return tally["fail"]


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
