import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qlambda.compiler.lineal import scalars
from qlambda.compiler.lineal.constants import square_root
from qlambda.compiler.lineal.scalars import to_complex
from tests.support.effort import examples
from tests.support.lineal import program, reduced, refusal

small = st.integers(-9, 9)
exacts = st.builds(scalars.exact, small, small, small, small, st.integers(1, 8))


def read(text):
    return program("true", f"def x = {text}").lineal.find("x").body.value


@examples(150)
@given(exacts, exacts)
def test_arithmetic_agrees_with_complex_numbers(x, y):
    a, b = to_complex(x), to_complex(y)
    assert to_complex(scalars.add(x, y)) == pytest.approx(a + b)
    assert to_complex(scalars.multiply(x, y)) == pytest.approx(a * b)
    assert to_complex(scalars.conjugate(x)) == pytest.approx(a.conjugate())
    assert scalars.is_positive(x) == (a.imag == 0 and a.real > 0)
    assert not b or scalars.multiply(scalars.divide(x, y), y) == x


@examples(150)
@given(exacts)
def test_every_square_has_its_principal_root_found_exactly(x):
    square = scalars.multiply(x, x)
    assert square_root(square) in (x, scalars.negate(x))
    assert to_complex(square_root(square)) == pytest.approx(cmath.sqrt(to_complex(square) + 0j))


@examples(60)
@given(exacts)
def test_printed_scalars_read_back(x):
    assert read(scalars.show_scalar(x)) == x
    assert read(scalars.show_weight(x) + " * 1") == x


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("0.1 + 0.2", "3/10"),
        ("1e-3", "1/1000"),
        ("sqrt 0.5", "1/sqrt 2"),
        ("sqrt 8", "2 * sqrt 2"),
        ("sqrt (-4)", "2 * i"),
        ("sqrt i", "(1 + i)/sqrt 2"),
        ("exp (-3 * i * pi / 4)", "(-1 - i)/sqrt 2"),
        ("exp (i * (pi - pi / 2))", "i"),
        ("exp 0", "1"),
        ("pi / pi", "1"),
        ("cos (pi / 3) + sin (7 * pi / 6)", "0"),
        ("2 ^ -1.5", "sqrt 2/4"),
        ("-2 ^ 2", "-4"),
        ("i ^ 1000001", "i"),
        ("let a = 3 in a * a", "9"),
    ],
)
def test_exact_scalars(written, shown):
    assert isinstance(read(written), scalars.Exact)
    assert scalars.show_scalar(read(written)) == shown


def test_every_twelfth_of_pi():
    for k in range(-13, 26):
        angle = k * math.pi / 12
        found = [
            to_complex(read(text.format(k)))
            for text in ("cos ({} * pi / 12)", "sin ({} * pi / 12)", "exp ({} * i * pi / 12)")
        ]
        assert found == pytest.approx([math.cos(angle), math.sin(angle), cmath.exp(1j * angle)], abs=1e-14)


def test_huge_parts_that_nearly_cancel_convert_accurately():
    assert to_complex(read("(sqrt 2 - 1) ^ 300")) == pytest.approx((math.sqrt(2) - 1) ** 300, rel=1e-12, abs=0)


def test_a_numeric_result_says_so_even_when_it_cancels():
    assert reduced("true / sqrt 2").exact
    assert not reduced("true / sqrt 3").exact
    assert reduced("true / sqrt 3").text == "0.57735026919 * |1>"
    cancelled = reduced("sqrt 3 * true - 3 / sqrt 3 * true")
    assert (cancelled.terms, cancelled.exact) == ({}, False)
    assert reduced("1e-30 * sqrt 3 * true").terms == {"|1>": pytest.approx(math.sqrt(3) * 1e-30, abs=0)}


@pytest.mark.parametrize(
    "written",
    ["1 / 0", "1 / (i * i + 1)", "0 ^ -1", "2 ^ 2 ^ 99", "1e99999999", "exp 1000", "pi ^ 9999 * true", "0 ^ i"],
)
def test_undefined_and_enormous_scalars_are_refused(written):
    assert refusal(read, written).labels[0].span.line == 3


def test_the_rounding_of_an_angle_leaves_no_summand():
    assert read("cos (sqrt 3 * sqrt 3 * pi / 6)") == 0
    assert read("sin (sqrt 3 / 10 ^ 20)") == pytest.approx(math.sqrt(3) * 1e-20, rel=1e-12, abs=0)
