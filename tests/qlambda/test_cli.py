import json
import math
import shlex

import pytest

import qlambda
from qlambda import Limits, cli, dispatch
from qlambda.commands.common import options
from tests.support.command_line import invoke
from tests.support.sources import BELL, RETRY


def test_run_json_has_the_agreed_keys_and_repeats_with_its_seed(program):
    status, out, err = invoke("run", program(BELL), "--json", "--shots", "1e3")
    first = json.loads(out)
    assert (status, first["shots"], first["unfinished"]) == (0, 1000, 0)
    assert first["outcomes"].keys() == {"(0, 0)", "(1, 1)"}
    assert sum(first["outcomes"].values()) == 1000
    assert first["backend"] in ("exact", "aer")
    assert invoke("run", program(BELL), "--json", "--shots", 1000, "--seed", first["seed"]).json == first


@pytest.mark.parametrize("engine", ["circuit", "rewrite"])
def test_dist_takes_arguments_and_shows_states(program, engine):
    path = program("def main !angle = CNOT (RY angle new, new)")
    words = ("dist", path, "--arg", "angle=pi/3", "--engine", engine)
    assert invoke(*words, "--json").json["outcomes"] == pytest.approx({"(0, 0)": 0.75, "(1, 1)": 0.25})
    assert "0.866025|00> + 0.5|11>" in invoke(*words, "--state").out
    [member] = invoke(*words, "--state", "--json").json["states"]["(q0, q1)"]
    assert member["terms"] == {"|00>": pytest.approx([math.sqrt(0.75), 0]), "|11>": pytest.approx([0.5, 0])}


def test_never_ending_and_limited_runs_are_told_apart(program):
    spins = invoke("dist", program("def spin = spin\ndef main = if meas (H new) then 1 else spin")).out
    assert "never ends" in spins and "limit" not in spins
    cut_short = invoke("dist", program(RETRY), "--unroll", 2).out
    assert "hit a limit" in cut_short and "never" not in cut_short


def test_standard_input_is_a_file():
    assert invoke("dist", "-", "--json", stdin="def main = 6 * 7".encode("utf-16")).json["outcomes"] == {"42": 1}
    status, _, err = invoke("check", "-", stdin="def main = nope")
    assert status == 1 and "<stdin>:1:12" in err


def test_compile_chooses_its_format_and_place(program, tmp_path):
    path = program(BELL)
    assert "OPENQASM 3" in invoke("compile", path).out
    assert "OPENQASM 2" in invoke("compile", path, "--to", "qasm2").out
    assert invoke("compile", path, "-o", tmp_path / "bell.qasm")[:2] == (0, "")
    assert (tmp_path / "bell.qasm").read_text() == invoke("compile", path).out
    invoke("compile", path, "-o", tmp_path / "bell.qpy")
    assert (tmp_path / "bell.qpy").read_bytes().startswith(b"QISKIT")


def test_a_failed_compile_leaves_files_alone(program):
    kept = program("precious", "out.qasm")
    assert invoke("compile", program("def main = 1 / 0"), "-o", kept).status == 1
    assert invoke("compile", program(BELL), "-o", program(BELL)).status == 2
    assert (kept.read_text(), kept.with_name("program.ql").read_text()) == ("precious", BELL)


def test_optimisation_can_be_turned_off(program):
    path = program("def main = H (H new)")
    assert [invoke("compile", path, level).out.count("\nh ") for level in ("-O0", "-O1")] == [2, 0]


def test_check_goes_through_every_file(program):
    bad, good = program("def main = \\q. (q, q)", "bad.ql"), program(BELL, "good.ql")
    status, out, err = invoke("check", bad, good)
    assert (status, out) == (1, f"{good}: ok\n")
    assert f"{bad}:1:20" in err
    report = json.loads(invoke("check", bad, good, "--json").out)
    assert [file["ok"] for file in report["files"]] == [False, True]
    assert report["files"][0]["error"]["places"][0]["column"] == 20


def test_check_prints_lineal_types(program):
    path = program("calculus lineal\ntypes f\ndef id : forall X. X -> X = \\x. x")
    assert "id : forall X. X -> X" in invoke("check", path, "--types").out


def test_plot_writes_a_picture(program, tmp_path):
    assert invoke("run", program(BELL), "--plot", tmp_path / "bell.png").status == 0
    assert (tmp_path / "bell.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rnu FILE", "did you mean `qlambda run`"),
        ("bell.ql", "qlambda run bell.ql"),
        ("run", "FILE"),
        ("run missing.ql", "not found"),
        ("run FILE --shots 0", "at least 1"),
        ("run FILE --shots many", "not a whole number"),
        ("run FILE --shot 5", "--shots"),
        ("run FILE --seed -1", "at least 0"),
        ("run FILE --timeout nan", "timeout"),
        ("run FILE --backend nowhere", "nowhere"),
        ("run FILE --arg n", "NAME=VALUE"),
        ("run FILE --arg n=1 --arg n=2", "twice"),
        ("run FILE --plot out.bmp", ".png"),
        ("run FILE --plot nowhere/out.png", "folder"),
        ("compile FILE --target nowhere", "nowhere"),
    ],
)
def test_wrong_usage_exits_with_2(program, words, message):
    status, out, err = invoke(*(program(BELL) if word == "FILE" else word for word in words.split()))
    assert (status, out) == (2, "")
    assert err.startswith("error: ") and message in err


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (MemoryError(), 1, "out of memory"),
        (SystemError("error return without exception set"), 1, "out of memory"),
        (SystemError("something else"), 3, "internal error"),
        (RecursionError(), 1, "nested too deeply"),
        (qlambda.BackendError("the device is off"), 3, "the device is off"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (KeyError("oops"), 3, "internal error"),
    ],
)
def test_no_failure_is_a_traceback(monkeypatch, fault, status, message):
    def fail(*_):
        raise fault

    monkeypatch.delenv("QLAMBDA_DEBUG", raising=False)
    monkeypatch.setattr(options, "load", fail)
    found, _, err = invoke("run", "any.ql", may_crash=True)
    assert found == status and message in err and "Traceback" not in err


def test_each_limit_has_a_described_flag_that_takes_effect(program):
    described = {
        option.opts[0]: option.help for option in dispatch.command_named("run").params if hasattr(option, "help")
    }
    assert all(described[options.limit_flag(field)][0].isupper() for field in Limits._fields)
    path = program("def main = qubits 10")
    assert invoke("compile", path, "--max-qubits", 10).status == 0
    status, _, err = invoke("compile", path, "--max-qubits", 9)
    assert status == 1 and "--max-qubits" in err


@pytest.mark.parametrize("name", cli.COMMANDS)
def test_each_help_has_an_example_that_parses(name):
    status, out, _ = invoke(name, "--help")
    examples = [shlex.split(line) for line in out.partition("Example")[2].splitlines()[1:]]
    assert status == 0 and examples
    for _, command, *words in examples:
        dispatch.command_named(command, cli.COMMANDS).make_context(command, words)


def test_version():
    assert invoke("--version")[:2] == (0, f"qlambda {qlambda.__version__}\n")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("qlambda di", "plain,dist"), ("qlambda run x.ql --backend ex", "plain,exact"), ("qlambda run ", "file,")],
)
def test_shell_completion(monkeypatch, typed, offered):
    monkeypatch.setenv("_QLAMBDA_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", typed)
    monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
    assert invoke()[:2] == (0, offered + "\n")
