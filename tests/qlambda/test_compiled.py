"""Programs through `Compiled`: registers, the header comment, decoding and each format."""

import io
import re
import subprocess
import sys

import pytest
from qiskit import qasm2, qasm3, qpy

from qlambda.compiled import compile_unit
from qlambda.compiler.diagnostics import Error, UsageError
from qlambda.compiler.frontend.loader import load_text
from tests.support.distributions import assert_close, assert_sampled
from tests.support.qiskit_circuits import SHOTS, aer_counts, compiled, exact_counts
from tests.support.sources import TELEPORT

HEADS = "def heads = if meas (H new) then 1 else heads\ndef main = heads"
COINS = "measure (map H (qubits {}))".format


def comment(text):
    return [line[3:] for line in text.splitlines() if line.startswith("// ")]


def test_teleportation_reads_as_if_written_by_hand():
    assert compiled(TELEPORT + "def main = new |> RY (pi / 3) |> teleport |> meas").qasm3() == (
        "// Compiled by qlambda from case.ql.\n"
        "// The register `result` holds the result's measured bits, with the first at index 0.\n"
        "// The program's value is result[0]\n"
        'OPENQASM 3.0;\ninclude "stdgates.inc";\n\n'
        "qubit[3] q;\nbit[1] result;\nbit[2] c;\n\n"
        "ry(pi/3) q[0];\nh q[1];\ncx q[1], q[2];\ncx q[0], q[1];\nh q[0];\n"
        "c[0] = measure q[0];\nc[1] = measure q[1];\n"
        "if (c[1]) x q[2];\nif (c[0]) z q[2];\n"
        "result[0] = measure q[2];\n"
    )


@pytest.mark.parametrize(
    ("body", "bits"),
    [
        ("(X new, measure [|0>, |0>, |1>], |10>, 7, ())", "100110"),
        ("let (!a, !b) = measure |10> in (b, a)", "01"),
        ("let (!a, !b) = measure |10> in [a, b, a]", "101"),
        ("let !c = meas (H new) in let q = |+> in if c then meas (X (H q)) else meas (RY (pi / 2) q)", "1"),
        ("let !a = meas |1> in (a, if a then H |-> else new, meas new)", "110"),
    ],
)
def test_a_fixed_shape_lands_in_result_first_bit_first(body, bits):
    program = compiled(f"def main = {body}")
    for circuit in (qasm3.loads(program.qasm3()), qasm2.loads(program.qasm2()), program.qiskit()):
        assert circuit.cregs[0].name == "result"
        assert {key.split()[-1][::-1] for key in exact_counts(circuit)} == {bits}
        assert len(program.decode(exact_counts(circuit)).outcomes) == 1


@pytest.mark.parametrize(
    ("body", "rule"),
    [
        ("qubits 9000", "[result[0], result[1], ..., result[8999]]"),
        (f"sum ({COINS(900)})", "sum([c[0], c[1], ..., c[899]])"),
        (f"to_int ({COINS(70)}) % 7", "to_int([c[0], c[1], ..., c[69]]) % 7"),
        (f"to_int (reverse ({COINS(9)}))", "to_int([c[8], c[7], ..., c[0]])"),
        (f"fold !(\\!a !b. a xor b) 0 ({COINS(40)})", "(c[0] xor c[1] xor ... xor c[39])"),
        ("(meas (H new) + meas (H new)) ^ 2", "(c[0] + c[1]) ^ 2"),
        ("[1, 2.5]", "[1, 2.5]"),
    ],
)
def test_the_comment_gives_the_value(body, rule):
    assert comment(compiled(f"def main = {body}").qasm3())[-1] == f"The program's value is {rule}"


def test_the_comment_covers_varying_shapes_and_unfinished_shots():
    shapes = comment(compiled("def main = if meas (H new) then [1] else (2, 3)").qasm3())
    assert shapes[1:] == ['The program\'s value is "{v1}"', '  where v1 = if c[0] then "[1]" else "(2, 3)"']
    unrolled = comment(compiled(HEADS, unroll=1).qasm3())
    assert unrolled[1] == "A shot is unfinished if not c[0]"
    assert unrolled[-1] == "Otherwise the program's value is 1"


def test_the_comment_is_bounded():
    lines = comment(compiled(f"def main = fold !(\\!a !b. (3 * a + b) % 11) 0 ({COINS(600)})").qasm3())
    assert len("".join(lines)) < 2000
    assert "Compiled.decode" in lines[-2]


def test_a_file_name_stays_inside_the_comment():
    program = compile_unit(load_text("def main = new", "λ\nx q[0];\r.ql"))
    for text, loads in ((program.qasm3(), qasm3.loads), (program.qasm2(), qasm2.loads)):
        assert text.isascii()
        assert dict(loads(text).count_ops()) == {"measure": 1}


@pytest.mark.parametrize("target", ["generic", "ibm"])
def test_a_program_needs_no_qubits(target):
    program = compiled("def main = [1 + 1]", target=target)
    loaded = qasm3.loads(program.qasm3()), qasm2.loads(program.qasm2()), *qpy.load(io.BytesIO(program.qpy()))
    assert [(circuit.num_qubits, circuit.num_clbits) for circuit in loaded] == [(0, 0)] * 3
    assert program.decode({"": 5}).outcomes == {"[2]": 5}


@pytest.mark.parametrize("target", ["generic", "ibm"])
def test_every_format_decodes_alike(target):
    text = """def main =
      let (!a, !b) = measure (H new, H new) in
      let (q, r) = (|+>, |+>) in
      let (!x, r) = if a or b then (meas (H q), new (meas r)) else (meas (RY (pi / 2) q), r) in
      (x + 2 * a, meas (H r))"""
    want = {"(1, 0)": 1 / 4, "(0, 0)": 1 / 8, "(0, 1)": 1 / 8, "(2, 0)": 1 / 4, "(2, 1)": 1 / 4}
    program = compiled(text, target=target)
    circuits = [program.qiskit(), qasm2.loads(program.qasm2()), *qpy.load(io.BytesIO(program.qpy()))]
    for circuit in circuits + ([qasm3.loads(program.qasm3())] if target == "generic" else []):
        counts = exact_counts(circuit)
        assert_close(want, program.decode(counts).outcomes)
        assert_close(want, program.decode({key.replace(" ", ""): count for key, count in counts.items()}).outcomes)


def test_a_loop_is_a_while_on_one_qubit():
    program = compiled(HEADS)
    circuit = qasm3.loads(program.qasm3())
    assert (circuit.num_qubits, circuit.count_ops()["while_loop"]) == (1, 1)
    assert program.decode(aer_counts(circuit)).outcomes == {"1": SHOTS}


@pytest.mark.parametrize("optimize", [0, 1])
def test_the_ibm_target_runs_on_aer_as_it_comes(optimize):
    text = f"""{TELEPORT}
    def retry (q, r) = if meas (H new) xor meas (H new) then (q, r) else retry (teleport q, new (meas r))
    def main = let (q, r) = retry (RY (pi / 3) new, |+>) in let () = discard r in q"""
    program = compiled(text, target="ibm", unroll=3, optimize=optimize)
    result = program.decode(aer_counts(program.qiskit()))
    assert_sampled({**result.outcomes, "more": result.unfinished}, {"0": 21 / 32, "1": 7 / 32, "more": 1 / 8}, SHOTS)


def test_qasm2_names_the_loop_that_it_cannot_write():
    with pytest.raises(Error, match=r"(?s)no `while` loop.*case\.ql:1:5.*--unroll"):
        compiled(HEADS).qasm2()
    program = compiled(HEADS, unroll=3)
    assert "3 rounds" in program.notes[0]
    assert program.decode(exact_counts(qasm2.loads(program.qasm2()))).unfinished == pytest.approx(1 / 8)


def test_decode_counts_stops_and_raises_faults():
    halves = compiled("def forever = forever def main = if meas (H new) then 1 else forever").decode({"0": 3, "1": 4})
    assert (halves.outcomes, halves.unfinished, halves.never_ends, halves.shots) == ({"1": 4}, 3, 3, 7)
    divides = compiled("def main = 6 // (meas (H new) + meas (H new))")
    assert divides.decode({"11": 2, "01": 1, "00": 0}).outcomes == {"3": 2, "6": 1}
    with pytest.raises(Error, match=r"(?s)division by zero.*case\.ql:1:"):
        divides.decode({"00": 1})


@pytest.mark.parametrize(
    "counts",
    [
        {"0": 1},
        {"0 1": 1},
        {"011": 1},
        {"0x1": 1},
        {3: 1},
        {"01": 1, "1": 1},
        {"01": -1},
        {"01": "2"},
        [{"01": 1}],
        None,
    ],
)
def test_decode_refuses_counts_of_the_wrong_shape(counts):
    with pytest.raises(UsageError, match="count"):
        compiled("def main = (new, new)").decode(counts)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": "IBM"}, "did you mean `ibm`"),
        ({"target": "aer"}, "the targets are"),
        ({"target": 3}, "not a target"),
        ({"unroll": 0}, "from 1 up"),
        ({"unroll": "2"}, "from 1 up"),
        ({"optimize": "yes"}, "from 0 up"),
        ({"seed": 0.5}, "from 0 up"),
    ],
)
def test_bad_options_are_usage_errors(options, words):
    with pytest.raises(UsageError, match=words):
        compiled("def main = new", **options)


def test_writing_text_imports_no_heavy_library():
    script = f"""
import sys, qlambda
for target in ("generic", "ibm"):
    program = qlambda.loads({HEADS!r}).compile(target=target, unroll=20)
    program.qasm3(), program.qasm2(), program.ir()
print(*sys.modules)"""
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "qlambda.targets.pipeline" in modules
    assert not re.search(r"(^| )(qiskit|numpy|networkx)", modules)
