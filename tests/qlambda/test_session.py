import pytest

from qlambda import Error, Program
from qlambda.session import Session


def session_of(*texts):
    session = Session()
    for number, text in enumerate(texts, 1):
        session.declare(session.read(text, f"entry{number}"))
    return session


def value(session, term=""):
    composition = session.program(session.read(term, "term"))
    with composition.locating_errors():
        [outcome] = Program(composition.load()).distribution().outcomes
    return outcome


def test_a_new_definition_replaces_the_old_for_its_users_too():
    session = session_of("def a = 1 -- one\ndef b = a + 1", "def a = 10")
    assert value(session, "b -- eleven") == "11"


@pytest.mark.parametrize("text", ["def a = nope", "def a = 2\ndef a = 3", "def a = (", "import nope", "calculus nope"])
def test_a_faulty_entry_changes_nothing(text):
    session = session_of("def a = 1")
    with pytest.raises(Error, match=r"--> again:\d"):
        session.declare(session.read(text, "again"))
    assert value(session, "a") == "1"


def test_errors_point_into_the_entry_that_holds_the_fault():
    session = session_of("def one = 1", "def main = 0\n\ndef divide !n = (main, 1 / n)")
    with pytest.raises(Error, match="entry2:3:24"):
        value(session, "divide 0")
    with pytest.raises(Error, match="term:2:3") as caught:
        value(session, "main +\n  nope")
    assert caught.value.labels[0].span.text == "nope"


def test_a_term_may_use_main():
    session = session_of("def main !n = if n == 0 then 0 else 2 + main (n - 1)\ndef main' = 100")
    assert value(session, "main 3 + main'") == "106"
    assert value(session_of("def main = 5"), "main") == value(session_of("def main = 5")) == "5"


def test_a_loaded_file_finds_its_imports_from_its_own_folder(program):
    program("def part = 3", "deep/part.ql")
    session = Session()
    assert session.load(str(program('import "part.ql"\ndef whole = part * 2', "deep/whole.ql"))) == ["whole"]
    assert value(session, "whole + part") == "9"
    assert {"whole", "part", "fold"} <= session.names


def test_a_term_after_a_definition_is_its_own():
    session = Session()
    entry = session.read("import lists\ndef a =\n  max\n  1 2\n-- now\nlength\n  [a, a]\ndef b = 3", "cell")
    assert session.declare(entry) == ["a", "b"]
    assert session.program(entry).title == "length [a, a]"
    assert value(session, "a + b") == "5"


@pytest.mark.parametrize(
    "text", ["def a =\nlet x = 1 in\nx", "def a = 2\n- 1", "def a = (abs\n1)", "def a = 1\n|> abs"]
)
def test_an_unfinished_definition_goes_on(text):
    assert value(session_of(text), "a") == "1"


@pytest.mark.parametrize("text", ["def a = 2\na\ndef b = 2\nb", "def a = 2\nnope"])
def test_a_faulty_term_spoils_the_definitions_beside_it(text):
    session = session_of("def a = 1")
    with pytest.raises(Error):
        session.declare(session.read(text, "cell"))
    assert value(session, "a") == "1"


def test_a_loaded_file_keeps_its_meaning(program):
    session = Session()
    session.load(str(program("def a = abs\n1")))
    assert value(session, "a") == "1"


def test_a_fix_lies_in_the_entry_that_it_mends():
    session = session_of("def one = 1", "def flip !q = X q")
    with pytest.raises(Error) as caught:
        value(session, "flip new")
    assert caught.value.fixes[0].applied() == "def flip q = X q"


def test_each_calculus_keeps_its_own_definitions():
    session = session_of("def a = 1", "calculus lineal\ndef a = true", "calculus default\ndef b = a + 1")
    assert value(session, "b") == "2"
    session.declare(session.read("calculus lineal", "again"))
    assert session.program().text == "calculus lineal\ndef a = true\n"


def test_a_calculus_line_starts_afresh():
    session = session_of("def a = 1", "calculus lineal", "def id = \\x. x", "types f")
    assert session.default_command == "reduce"
    assert session.program().text == "calculus lineal\ntypes f\ndef id = \\x. x\n"


@pytest.mark.parametrize(
    ("text", "unfinished"),
    [
        ("def f q =", True),
        ("def f q =\n  let q = H q in -- more", True),
        ("let x = 1", True),
        ("(1,", True),
        ("new |>", True),
        ("match xs with [] -> 0", True),
        ("def f q = H q", False),
        ("unknown name", False),
        ("1 + ) + ", False),
        ("1 # ", False),
        ("-- a comment", False),
    ],
)
def test_unfinished_entries(text, unfinished):
    assert Session().is_unfinished(text) == unfinished


def test_only_the_path_of_an_import_is_moved(program):
    session = Session()
    session.load(str(program('def refuse = assert 0 "no"', "deep/refuse.ql")))
    with pytest.raises(Error, match="error: no\n"):
        value(session, "refuse")
