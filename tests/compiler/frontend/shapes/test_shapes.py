import pytest

from qlambda.compiler.frontend.outline import Outline
from qlambda.compiler.frontend.shapes.inference import analyse
from qlambda.compiler.source import Source


def analysis(text):
    return analyse(Outline(Source("a.ql", text)).own["f"])


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("def f q = CNOT (H q, new)", "qubit -> (qubit, qubit)"),
        ("def f !n = if n == 0 then 1 else n * f (n - 1)", "!number -> number"),
        ("def f = map", "!(a -> b) -> [a] -> [b]"),
        ("def f !g x = g (g x)", "!(a -> a) -> a -> a"),
        ("def f = measure (new, [new], 1)", "(number, [number], number)"),
        ("def f qs = on (0, 1) CNOT qs", "[qubit] -> [qubit]"),
        ("def f b = if b then new else 1", "number -> ?"),
        ("def same x = x\ndef f = (same 1, same new)", "(number, qubit)"),
        ("gate g 2 = \\p. p\ndef f = g", "(qubit, qubit) -> (qubit, qubit)"),
        ('import "c.qasm" as g\ndef f qs = g qs', "a -> ?"),
        ("def f = unknown 1", "?"),
    ],
)
def test_shapes(text, shape):
    assert str(analysis(text).shape) == shape


@pytest.mark.parametrize(
    "text",
    [
        "def f = (1, 2) (\\a b. a + b)",
        "def f = CNOT (\\pair. pair new new)",
        "def f = let !same = !(\\x. x) in (same 1, same new)",
        "def f = let [q, n] = [new, 1] in (H q, n + 1)",
        "def f !x = x !x",
        "def f = match on 0 !meas [new] with [] -> 0 | b :: _ -> b + 1",
        "def f !b = let x = if b then new else 1 in if b then meas x else x + 1",
        "def H x = x + 1\ndef f = H 1",
    ],
)
def test_what_no_type_would_allow_is_no_misuse(text):
    assert [misuse for misuse in analysis(text).misuses if misuse.is_sure] == []
