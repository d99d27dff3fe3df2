"""The papers' rules of formation."""

import pytest

from qlambda.compiler.diagnostics import Error
from qlambda.compiler.frontend.loader import load_text


@pytest.mark.parametrize(
    ("calculus", "rest", "word", "place"),
    [
        ("q", "def main = (λx. ⟨x, x⟩) new", "twice", "x"),
        ("q", "def main = λx. !x", "box", "x"),
        ("q", "def main = λx. new", "never used", "x"),
        ("q", "def main = λz. meas(new, z H, z X)", "branch", "z"),
        ("q", "def main = meas new", "not part", "meas"),
        ("q", "def main = |0>", "ket", "|0>"),
        ("q", "def main = CCX ⟨new, new, new⟩", "3 qubits", "CCX"),
        ("q", "def main = λ!a. RY a new", "constant", "a"),
        ("q", "def main = RY (1 / 0) new", "zero", "1 / 0"),
        ("q", "def main = RY", "angles", "RY"),
        ("q", "def f = g\ndef g = f\ndef main = new", "recursive", "f"),
        ("q", "def unused = [new]\ndef main = new", "list", "[new]"),
        ("q", "def main = [|0>; ⟨r0, r0⟩]", "twice", "r0"),
        ("q", "def main = [|0>; !r0]", "box", "r0"),
        ("q", "def main = [|00>; meas(r0, H r1, X r1)]", "branch", "r1"),
        ("q", "def main = [|00>; r0]", "never uses `r1`", "|00>"),
        ("q", "def main = [|0>; ⟨r0, r7⟩]", "no register", "r7"),
        ("q", "def main = [|0> + |1>; r0]", "norm", "|0> + |1>"),
        ("q", "def main = H [|0>; r0]", "whole program", "[|0>; r0]"),
        ("q", "def p = [|0>; r0]\ndef main = !p", "whole program", "p"),
        ("qstar", "def main = [|00>, {r}, r]", "1 name", "{r}"),
        ("qstar", "def main = [|00>, {r, s}, r]", "never used", "s"),
        ("qstar", "def main = [|00>, {r, r}, r]", "never used", "r"),
        ("qstar", "def main = new", "not part", "new"),
        ("qstar", "def main = 2", "number", "2"),
        ("qstar", "def main = 1.0", "number", "1.0"),
        ("qstar", "def main = λ⟨!a, b⟩. b", "pattern", "!a"),
        ("qstar", "def main = λq. if 1 then H q else q", "branch", "q"),
        ("lambdaq", "def main = (λx. x x) (M{1} |+>)", "twice", "x"),
        ("lambdaq", "def main = λx. let y = x in y ⊗ y", "twice", "y"),
        ("lambdaq", "def main = |0> + |1>", "norm", "|0> + |1>"),
        ("lambdaq", "def main = 0.6 * |0> + 0.8 * |11>", "2 qubits", "0.6 * |0> + 0.8 * |11>"),
        ("lambdaq", "def main = λx. 1 * x", "constant", "x"),
        ("lambdaq", "def main = exp 1000 * |0>", "finite", "exp 1000"),
        ("lambdaq", "def main = M{0} |0>", "counted from 1", "M{0}"),
        ("lambdaq", "def main = 1", "number", "1"),
        ("lambdaq", "def main = new", "not part", "new"),
    ],
)
def test_refusals(calculus, rest, word, place):
    with pytest.raises(Error) as refusal:
        load_text(f"calculus {calculus}\n{rest}")
    assert word in refusal.value.title
    assert refusal.value.labels[0].span.text == place
