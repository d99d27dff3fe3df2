import json
import math

import pytest

import qlambda as package
from qlambda import Limits, cli
from qlambda.commands.common import options

BELL = "def main = CNOT (H new, new)"
RETRY = "def main = if meas (H new) then 1 else main"


def test_run_json_has_the_agreed_keys_and_repeats_with_its_seed(qlambda, program):
    status, out, err = qlambda("run", program(BELL), "--json", "--shots", "1e3")
    first = json.loads(out)
    assert (status, first["shots"], first["unfinished"]) == (0, 1000, 0)
    assert first["outcomes"].keys() == {"(0, 0)", "(1, 1)"}
    assert sum(first["outcomes"].values()) == 1000
    assert first["backend"] in ("exact", "aer")
    assert json.loads(qlambda("run", program(BELL), "--json", "--shots", 1000, "--seed", first["seed"])[1]) == first


@pytest.mark.parametrize("engine", ["circuit", "rewrite"])
def test_dist_takes_arguments_and_shows_states(qlambda, program, engine):
    path = program("def main !angle = CNOT (RY angle new, new)")
    words = ("dist", path, "--arg", "angle=pi/3", "--engine", engine)
    assert json.loads(qlambda(*words, "--json")[1])["outcomes"] == pytest.approx({"(0, 0)": 0.75, "(1, 1)": 0.25})
    assert "0.866025|00> + 0.5|11>" in qlambda(*words, "--state")[1]
    [member] = json.loads(qlambda(*words, "--state", "--json")[1])["states"]["(q0, q1)"]
    assert member["terms"] == {"|00>": pytest.approx([math.sqrt(0.75), 0]), "|11>": pytest.approx([0.5, 0])}


def test_never_ending_and_limited_runs_are_told_apart(qlambda, program):
    spins = qlambda("dist", program("def spin = spin\ndef main = if meas (H new) then 1 else spin"))[1]
    assert "never ends" in spins and "limit" not in spins
    cut_short = qlambda("dist", program(RETRY), "--unroll", 2)[1]
    assert "hit a limit" in cut_short and "never" not in cut_short


def test_standard_input_is_a_file(qlambda):
    assert json.loads(qlambda("dist", "-", "--json", stdin="def main = 6 * 7".encode("utf-16"))[1])["outcomes"] == {
        "42": 1
    }
    status, _, err = qlambda("check", "-", stdin="def main = nope")
    assert status == 1 and "<stdin>:1:12" in err


def test_compile_chooses_its_format_and_place(qlambda, program, tmp_path):
    path = program(BELL)
    assert "OPENQASM 3" in qlambda("compile", path)[1]
    assert "OPENQASM 2" in qlambda("compile", path, "--to", "qasm2")[1]
    assert qlambda("compile", path, "-o", tmp_path / "bell.qasm")[:2] == (0, "")
    assert (tmp_path / "bell.qasm").read_text() == qlambda("compile", path)[1]
    qlambda("compile", path, "-o", tmp_path / "bell.qpy")
    assert (tmp_path / "bell.qpy").read_bytes().startswith(b"QISKIT")


def test_a_failed_compile_leaves_files_alone(qlambda, program):
    kept = program("precious", "out.qasm")
    assert qlambda("compile", program("def main = 1 / 0"), "-o", kept)[0] == 1
    assert qlambda("compile", program(BELL), "-o", program(BELL))[0] == 2
    assert (kept.read_text(), kept.with_name("program.ql").read_text()) == ("precious", BELL)


def test_optimisation_can_be_turned_off(qlambda, program):
    path = program("def main = H (H new)")
    assert [qlambda("compile", path, level)[1].count("\nh ") for level in ("-O0", "-O1")] == [2, 0]


def test_check_goes_through_every_file(qlambda, program):
    bad, good = program("def main = \\q. (q, q)", "bad.ql"), program(BELL, "good.ql")
    status, out, err = qlambda("check", bad, good)
    assert (status, out) == (1, f"{good}: ok\n")
    assert f"{bad}:1:20" in err
    report = json.loads(qlambda("check", bad, good, "--json")[1])
    assert [file["ok"] for file in report["files"]] == [False, True]
    assert report["files"][0]["error"]["places"][0]["column"] == 20


def test_check_prints_lineal_types(qlambda, program):
    path = program("calculus lineal\ntypes f\ndef id : forall X. X -> X = \\x. x")
    assert "id : forall X. X -> X" in qlambda("check", path, "--types")[1]


def test_plot_writes_a_picture(qlambda, program, tmp_path):
    assert qlambda("run", program(BELL), "--plot", tmp_path / "bell.png")[0] == 0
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
def test_wrong_usage_exits_with_2(qlambda, program, words, message):
    status, out, err = qlambda(*(program(BELL) if word == "FILE" else word for word in words.split()))
    assert (status, out) == (2, "")
    assert err.startswith("error: ") and message in err


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (MemoryError(), 1, "out of memory"),
        (SystemError("error return without exception set"), 1, "out of memory"),
        (SystemError("something else"), 3, "internal error"),
        (RecursionError(), 1, "nested too deeply"),
        (package.BackendError("the device is off"), 3, "the device is off"),
        (KeyboardInterrupt(), 130, "interrupted"),
        (KeyError("oops"), 3, "internal error"),
    ],
)
def test_no_failure_is_a_traceback(qlambda, monkeypatch, fault, status, message):
    def fail(*_):
        raise fault

    monkeypatch.delenv("QLAMBDA_DEBUG", raising=False)
    monkeypatch.setattr(options, "load", fail)
    found, _, err = qlambda("run", "any.ql")
    assert found == status and message in err and "Traceback" not in err


def test_each_limit_has_a_described_flag_that_takes_effect(qlambda, program):
    described = {option.opts[0]: option.help for option in cli.command_named("run").params if hasattr(option, "help")}
    assert all(described[options.limit_flag(field)][0].isupper() for field in Limits._fields)
    path = program("def main = qubits 10")
    assert qlambda("compile", path, "--max-qubits", 10)[0] == 0
    status, _, err = qlambda("compile", path, "--max-qubits", 9)
    assert status == 1 and "--max-qubits" in err


@pytest.mark.parametrize("name", cli.COMMANDS)
def test_each_help_has_an_example_that_parses(qlambda, name):
    status, out, _ = qlambda(name, "--help")
    examples = [line.split() for line in out.partition("Example")[2].splitlines()[1:]]
    assert status == 0 and examples
    for _, command, *words in examples:
        cli.command_named(command).make_context(command, words)


def test_version(qlambda):
    assert qlambda("--version")[:2] == (0, f"qlambda {package.__version__}\n")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("qlambda di", "plain,dist"), ("qlambda run x.ql --backend ex", "plain,exact"), ("qlambda run ", "file,")],
)
def test_shell_completion(qlambda, monkeypatch, typed, offered):
    monkeypatch.setenv("_QLAMBDA_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", typed)
    monkeypatch.setenv("COMP_CWORD", str(typed.count(" ")))
    assert qlambda()[:2] == (0, offered + "\n")
