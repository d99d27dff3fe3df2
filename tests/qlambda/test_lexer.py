from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

from qlambda.lexer import QlambdaLexer
from tests.support.paths import ROOT


def tokens(text):
    return [(kind, word) for kind, word in QlambdaLexer().get_tokens(text) if word.strip()]


def test_each_kind_of_word():
    assert tokens("def H' letter = λθ. RY 1e-3 |+⟩ |> meas -- if") == [
        (Keyword.Declaration, "def"),
        (Name.Function, "H'"),
        (Name, "letter"),
        (Operator, "="),
        (Keyword, "λ"),
        (Name, "θ"),
        (Punctuation, "."),
        (Name.Class, "RY"),
        (Number, "1e-3"),
        (String.Symbol, "|+⟩"),
        (Operator, "|"),
        (Operator, ">"),
        (Name.Builtin, "meas"),
        (Comment.Single, "-- if"),
    ]


def test_as_is_a_keyword_only_in_an_import():
    kinds = [kind for kind, word in tokens('import "a.qasm" as f def g as = as') if word == "as"]
    assert kinds == [Keyword.Namespace, Name, Name]


def test_it_knows_every_character_of_the_examples_and_the_library():
    paths = [*ROOT.glob("examples/**/*.ql"), *ROOT.glob("compiler/library/*.ql")]
    assert paths
    for path in paths:
        assert [word for kind, word in tokens(path.read_text(encoding="utf-8")) if kind is Text] == [], path
