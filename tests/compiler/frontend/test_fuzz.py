"""Damaged programs may be refused, but only with our own errors."""

import random
import re

import qlambda
from qlambda.compiler.frontend.loader import load_bytes
from qlambda.compiler.limits import Limits
from qlambda.compiler.staging.segment import Options
from qlambda.compiler.staging.stager import Stager
from tests.support.effort import scaled
from tests.support.paths import CASES

ROUNDS = scaled(1500)
LIMITS = Limits(steps=3_000, depth=2_000, qubits=200, integer_bits=2_000)
PIECES = re.compile(r"\|[01+-]+>|\w+|[^\w\s]+?|\s+")
SEEDS = [PIECES.findall(re.sub(r"--.*", "", path.read_text(encoding="utf-8"))) for path in sorted(CASES.glob("*/*.ql"))]
WORDS = [piece for seed in SEEDS for piece in seed if piece.strip()] + ["\0", "\x1b", "１", "1e999", '"', "'", "{", "}"]


def damaged(chance):
    pieces = list(chance.choice(SEEDS))
    for _ in range(chance.randint(1, 2)):
        place, other = chance.randrange(len(pieces)), chance.randrange(len(pieces))
        word = f" {chance.choice(WORDS)} "
        pieces[place] = chance.choice(("", word, word + pieces[place], pieces[other], pieces[place] * 2))
    data = bytearray("".join(pieces).encode(chance.choice(("utf-8",) * 9 + ("utf-16",))))
    if chance.random() < 0.05:
        data[chance.randrange(len(data))] = chance.randrange(256)
    return bytes(data)


def test_only_our_own_errors_come_out():
    accepted = 0
    for seed in range(ROUNDS):
        data = damaged(random.Random(seed))
        try:
            Stager(load_bytes(data, "fuzz.ql", limits=LIMITS), {}, Options(limits=LIMITS)).start()
            accepted += 1
        except qlambda.Error as error:
            assert re.search(r"--> fuzz\.ql:\d+:\d+", str(error)), (data, str(error))
        except Exception as crash:
            crash.add_note(f"on seed {seed}: {data!r}")
            raise
    assert 0 < accepted < ROUNDS
