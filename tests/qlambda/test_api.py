import pytest

import qlambda


def test_every_public_name_exists_and_no_other_is_made_up():
    assert all(getattr(qlambda, name).__name__ == name for name in qlambda.__all__)
    assert not hasattr(qlambda, "Stager")


def test_a_program_runs_compiles_and_decodes(program):
    loaded = qlambda.load(program("def main !n = to_int (measure (map !X (qubits n)))"))
    assert loaded.run(backend="exact", shots=10, seed=7, args={"n": 4}).outcomes == {"15": 10}
    assert loaded.distribution(args={"n": 3}).outcomes == pytest.approx({"7": 1})
    assert loaded.distribution({"n": 3}, engine="rewrite").outcomes == pytest.approx({"7": 1})
    compiled = loaded.compile(target="generic", args={"n": 2}, unroll=None)
    assert isinstance(compiled, qlambda.Compiled)
    assert compiled.decode({"11": 5}).outcomes == {"3": 5}


def test_errors_carry_the_name_given():
    with pytest.raises(qlambda.Error, match="mine:1:12"):
        qlambda.loads("def main = nope", name="mine")


def test_limits_stay_with_the_program():
    program = qlambda.loads("def main = qubits 10", limits=qlambda.Limits(qubits=9))
    with pytest.raises(qlambda.Error, match="qubits"):
        program.compile()


@pytest.mark.parametrize(
    "misuse",
    [
        lambda program: qlambda.loads(b"def main = 1"),
        lambda program: program.run(args=[4]),
        lambda program: program.run(shots=0),
        lambda program: program.run(shots=2.5),
        lambda program: program.run(seed="seven"),
        lambda program: program.run(backend=3),
        lambda program: program.distribution(engine="guess"),
        lambda program: program.compile(unroll=-1),
    ],
)
def test_misuse_is_a_usage_error(misuse):
    with pytest.raises(qlambda.UsageError):
        misuse(qlambda.loads("def main = H new"))
