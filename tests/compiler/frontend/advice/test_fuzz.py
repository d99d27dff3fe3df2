"""Whatever the text, the advice raises nothing, and each fix that it offers removes its error."""

import random
import re

import pytest

from qlambda.compiler.frontend.advice.adviser import advise, faults_of, warnings_of
from qlambda.compiler.frontend.outline import Outline
from qlambda.compiler.source import Source
from tests.support.effort import seeds
from tests.support.mistakes import MISTAKES
from tests.support.paths import CASES, EXAMPLES, ROOT

PIECES = re.compile(r"\|[01+-]+>|\w+|[^\w\s]|\s+")
SOUND = [
    path
    for path in sorted([*CASES.glob("*/*.ql"), *EXAMPLES.rglob("*.ql"), *ROOT.glob("compiler/library/*.ql")])
    if "-- error:" not in path.read_text(encoding="utf-8")
]
TEXTS = [text for text, _, _ in MISTAKES] + [re.sub("--.*", "", path.read_text(encoding="utf-8")) for path in SOUND]
SEEDS = [PIECES.findall(text) for text in TEXTS if len(text) < 600]
WORDS = [piece for seed in SEEDS for piece in seed]


def damaged(chance):
    pieces = list(chance.choice(SEEDS))
    place = chance.randrange(len(pieces))
    pieces[place] = chance.choice(("", chance.choice(WORDS), f" {chance.choice(WORDS)} {pieces[place]}"))
    return "".join(pieces[: chance.randrange(len(pieces))] if chance.random() < 0.15 else pieces)


def faults(text):
    outline = Outline(Source("fuzz.ql", text))
    errors, warnings = faults_of(outline)
    return outline, errors + warnings


def test_each_fix_removes_its_error():
    fixed = 0
    for seed in seeds(400):
        text = damaged(random.Random(seed))
        try:
            outline, found = faults(text)
            for error in found[:2]:
                before = error.title, error.labels[0].span
                advise(error, outline)
                assert str(error)
                for fix in error.fixes:
                    after = [(each.title, each.labels[0].span.start) for each in faults(fix.applied())[1]]
                    assert (before[0], fix.moved(before[1].start)) not in after
                    fixed += 1
        except Exception as failure:
            failure.add_note(f"on seed {seed}: {text!r}")
            raise
    assert fixed > 100


def test_sound_programs_get_no_warning():
    for path in SOUND:
        source = Source(str(path), path.read_text(encoding="utf-8"), library=path.parent.name == "library")
        assert [str(warning) for warning in warnings_of(source)] == []


@pytest.mark.parametrize(
    "text",
    [
        "def main = " + "(" * 900 + "meas H new" + ")" * 900,
        "def main = let q = new in " + "H q; " * 5_000 + "(q, q)",
        "def main = " + "1 + " * 5_000 + "new",
        "def main = " + "a " * 5_000 + ":",
        "def f0 x = (x, 1)\n"
        + "".join(f"def f{n + 1} x = f{n} (f{n} x)\n" for n in range(60))
        + "def main = H (f60 1)",
    ],
    ids=["deep", "steps", "sum", "line", "doubling"],
)
def test_large_programs_get_advice_too(text):
    outline, found = faults(text)
    assert found
    advise(found[0], outline)
