"""The language server, through a client of its protocol."""

import os
import sys
from pathlib import Path

import pytest
from lsprotocol import types
from pygls.uris import to_fs_path

from tests.support.command_line import as_process, invoke
from tests.support.editor import Editor
from tests.support.paths import EXAMPLES, ROOT

ENVIRONMENT = os.environ | {"PYTHONPATH": str(ROOT), "QLAMBDA_DEBUG": "1"}
# A server that came near a simulator, or near evaluation, would fail to import these.
FORBIDDEN = ["qiskit", "qiskit_aer", "numpy", "qlambda.compiler.staging", "qlambda.runtime"]
GUARDED = f"import sys; sys.modules.update(dict.fromkeys({FORBIDDEN})); from qlambda.process import main; main()"
WHOLE = types.Range(types.Position(0, 0), types.Position(999, 0))


@pytest.fixture(scope="module")
def running():
    editor = Editor([sys.executable, "-c", GUARDED, "lsp"], ENVIRONMENT)
    yield editor
    assert editor.leave() == 0


@pytest.fixture
def editor(running):
    yield running
    for uri in list(running.texts):
        running.close(uri)
    assert running.complaints == []


@pytest.fixture
def uri(tmp_path):
    return (tmp_path / "my prögram.ql").as_uri()


def mended(editor, uri):
    (action, *_) = editor.actions(uri, WHOLE)
    return editor.edited(editor.texts[uri], action.edit.changes[uri])


def test_an_error_comes_as_you_type_and_goes_with_its_fix(editor, uri):
    editor.type(uri, "def square n = n * n")
    (found,) = editor.diagnostics(uri)
    assert found.message.endswith("bind it as `!n`") and found.range.start.character == 19
    assert found.related_information[0].message == "first used here"
    assert mended(editor, uri) == "def square !n = n * n"
    editor.type(uri, "def square !n = n * n")
    assert editor.diagnostics(uri) == []


def test_each_definition_has_its_own_diagnostics(editor, uri):
    text = "def a = (1,\ndef b = nope\ndef c = 1 # two\ndef d = meas H new\ndef e = (a, b, c, d)"
    editor.type(uri, text)
    found = [(each.range.start.line, each.severity.name) for each in editor.diagnostics(uri)]
    assert found == [(0, "Error"), (1, "Error"), (2, "Error"), (3, "Warning")]
    (action,) = editor.actions(uri, types.Range(types.Position(3, 0), types.Position(3, 0)))
    assert "meas (H new)" in editor.edited(text, action.edit.changes[uri])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-32"])
def test_columns_are_the_editors(encoding, uri):
    editor = Editor(as_process("lsp", "--stdio"), ENVIRONMENT, encoding)
    text = "\ufeff-- 🙂\u2028-- é\r\ndef 𝜓 e\u0301\u200b = (λ量. 量) (e\u0301 − e\u0301)\r\ndef main = 𝜓 (len [1])\r\n"
    try:
        editor.type(uri, text)
        assert [editor.marked(text, each.range) for each in editor.diagnostics(uri)] == ["e\u0301", "len"]
        assert editor.marked(text, editor.at("definition", uri, "main = 𝜓").range) == "𝜓"
        assert editor.at("definition", uri, ". 量").range.end == editor.at("hover", uri, "λ量").range.end
        first, second = (editor.edited(text, action.edit.changes[uri]) for action in editor.actions(uri, WHOLE))
        assert first == text.replace("𝜓 e", "𝜓 !e")
        assert second == text.replace("len", "length").replace("def 𝜓", "import lists\r\ndef 𝜓")
    finally:
        assert editor.leave() == 0


def test_definitions_are_found_across_imports(editor, uri, program):
    part = program("-- Two qubits, <b>as</b> `[one]`.\ndef pair q = CNOT (H q, new)\ndef broken = (", "parts/pair.ql")
    editor.type(uri, 'import "parts/pair.ql"\nimport fourier\ndef main = (pair new, qft (qubits 2))')
    found = editor.at("definition", uri, "(pai")
    assert (found.uri, editor.marked(part.read_text(), found.range)) == (part.as_uri(), "pair")
    assert editor.at("definition", uri, '"parts').uri == part.as_uri()
    for before, name in ((", qft", "qft"), ("(qubits", "qubits")):
        found = editor.at("definition", uri, before)
        assert editor.marked(Path(to_fs_path(found.uri)).read_text(encoding="utf-8"), found.range) == name
    assert editor.at("hover", uri, "(pair").contents.value == (
        "```qlambda\ndef pair q  -- qubit -> (qubit, qubit)\n```\nTwo qubits, \\<b\\>as\\</b\\> `[one]`."
    )


def test_an_importer_sees_what_is_not_saved_yet(editor, uri, program):
    part = program("def old = 1", "part.ql").as_uri()
    editor.type(uri, 'import "part.ql"\ndef main = fresh')
    assert "unknown name" in editor.diagnostics(uri)[0].message
    editor.type(part, "def fresh = 1")
    assert editor.diagnostics(uri) == []
    editor.type(part, "def fresh = let n = 1 in n + n")
    (found,) = editor.diagnostics(uri)
    assert found.message.startswith("in part.ql: `n` is used twice") and found.range.start.line == 0
    assert list(editor.actions(uri, WHOLE)[0].edit.changes) == [part]


def test_a_variable_leads_to_its_own_binder(editor, uri):
    editor.type(uri, "def x = 1\ndef f !x = ((\\x. H x; x) new, x + 1)\ndef g = x\ndef half !y = (\\z. y z")
    columns = [editor.at("definition", uri, before).range.start for before in ("; x", ", x", "g = x", ". y", "y z")]
    assert [(place.line, place.character) for place in columns] == [(1, 14), (1, 6), (0, 4), (3, 9), (3, 16)]
    assert "!x : number" in editor.at("hover", uri, ", x").contents.value
    assert "fresh qubit" in editor.at("hover", uri, "new").contents.value


def test_completion(editor, uri, program):
    program("", "parts/pair.ql")
    editor.type(uri, 'import li\nimport "parts/p\n-- Flips.\ndef flip q = X q -- fl\ndef main !count = let (a, b) = fl')

    def labels(before):
        return [item.label for item in editor.at("completion", uri, before)]

    assert "lists" in labels("import li") and "flip" not in labels("import li")
    assert (labels('"parts/p'), labels("-- fl")) == (["pair.ql"], [])
    assert labels("= fl")[:5] == ["b", "a", "count", "flip", "main"]
    assert {"map", "CNOT", "on_each", "match"} <= set(labels("= fl")) and "qft" not in labels("= fl")
    flip = editor.at("completion", uri, "= fl")[3]
    assert (editor.marked(editor.texts[uri], flip.text_edit.range), flip.documentation.value) == ("fl", "Flips.")


def test_an_imported_circuit_is_not_read(editor, uri, program):
    program("not even OpenQASM", "ansatz.qasm")
    program('import "ansatz.qasm" as inner\ndef twice qs = inner (inner qs)', "part.ql")
    editor.type(uri, 'import "part.ql"\n-- From Qiskit.\nimport "ansatz.qasm" as f\ndef main = f (twice (qubits 2))')
    assert editor.diagnostics(uri) == []
    assert editor.at("definition", uri, "= f").range.start.line == 2
    assert editor.at("hover", uri, "= f").contents.value.endswith("From Qiskit.")
    editor.type(uri, 'import "missing.qasm" as f')
    assert "file not found" in editor.diagnostics(uri)[0].message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('import "ansatz.qasm" as f\ndef f = 1', []),
        ('import "ansatz.qasm"', ["under a name"]),
        ('import "part.ql" as f', ["only a circuit"]),
        ('calculus q\nimport "ansatz.qasm" as f', ["cannot import"]),
    ],
)
def test_the_import_of_a_circuit_is_judged_as_by_check(editor, uri, program, text, words):
    program("not even OpenQASM", "ansatz.qasm")
    program("def one = 1", "part.ql")
    editor.type(uri, text)
    assert all(word in found.message for word, found in zip(words, editor.diagnostics(uri), strict=True))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("def main = main 1", None),
        ("def main = 1 / 0", None),
        ("calculus lineal\ndef main = (\\x. x x x) (\\x. x x x)", None),
        ("import lineal\ngate wide 10 = each nine H\ndef main = wide", None),
        ("gate erase 1 = \\y. false", "not unitary"),
        ("calculus lineal\ntypes f\ntype B = forall X. X -> X\ndef main : B = true", "type"),
        ("calculus q\ndef main = [new]", "not part of"),
        ("def a = 1\ndef a = 2", "defined twice"),
    ],
)
def test_it_checks_what_check_does_and_runs_nothing(editor, uri, text, words):
    editor.type(uri, text)
    assert [words in found.message for found in editor.diagnostics(uri)] == [True] * bool(words)


@pytest.mark.parametrize("name", ["teleport.ql", "lineal/typed_hadamard.ql", "papers/q_example_3_5.ql"])
def test_every_half_typed_state_is_answered(editor, name):
    whole, uri = (EXAMPLES / name).read_text(encoding="utf-8"), "untitled:Untitled-1"
    start = whole.index("\n", whole.rindex("--"))
    for length in range(start, len(whole), 11):
        editor.type(uri, whole[:length])
        editor.actions(uri, WHOLE)
        for request in ("hover", "definition", "completion"):
            editor.at(request, uri, whole[:length])
    editor.type(uri, whole)
    assert editor.diagnostics(uri) == []


def test_without_the_extra_it_says_what_to_install(monkeypatch):
    monkeypatch.setattr("qlambda.compiler.extras.find_spec", lambda module: None)
    done = invoke("lsp")
    assert done.status == 2 and '".[lsp]"' in done.err
