"""The VS Code extension's files. Its grammar's patterns mean the same to Python as to an editor."""

import json
import re

import pytest

from qlambda.compiler.frontend.builtins import BUILTINS
from qlambda.compiler.frontend.syntax.tokens import KEYWORDS
from tests.support.paths import EXAMPLES, ROOT

FOLDER = ROOT / "editors" / "vscode"
RULES = json.loads((FOLDER / "qlambda.tmLanguage.json").read_text(encoding="utf-8"))["patterns"]


def scopes(line):
    """As TextMate reads a line: the earliest match wins, and of those the first rule."""
    found, place = [], 0
    while matches := [(match, rule) for rule in RULES if (match := re.compile(rule["match"]).search(line, place))]:
        match, rule = min(matches, key=lambda pair: pair[0].start())
        groups = rule.get("captures", {"0": rule})
        found += [(match[int(group)], scope["name"].removesuffix(".qlambda")) for group, scope in groups.items()]
        place = match.end()
    return found


@pytest.mark.parametrize(
    ("line", "word", "scope"),
    [
        ('import "a.qasm" as f', "as", "keyword.control.import"),
        ("def g as = as", "as", "variable.other"),
        ("def H' = 1", "H'", "entity.name.function"),
        ("λθ. RY θ |+⟩", "|+⟩", "constant.other.ket"),
        ("λnew. letter", "letter", "variable.other"),
        ("x |> CNOT -- if", "-- if", "comment.line.double-dash"),
        ("x |> CNOT", "CNOT", "support.class.gate"),
        ("state w = |0>", "state", "storage.type.function"),
        ("f state x", "state", "variable.other"),
        ("q1 + 1e-3", "1e-3", "constant.numeric"),
    ],
)
def test_scopes(line, word, scope):
    assert {found for text, found in scopes(line) if text == word} == {scope}


def test_its_words_are_the_languages():
    assert all(scopes(word)[0][1] != "variable.other" for word in KEYWORDS)
    listed = [
        rule["match"].split("(?:")[1].split(")")[0] for rule in RULES if rule.get("name", "").startswith("support")
    ]
    assert {word for words in listed for word in words.split("|")} <= {*BUILTINS, "new"}


def test_it_colours_all_of_the_examples_but_brackets():
    for line in {line for path in EXAMPLES.rglob("*.ql") for line in path.read_text(encoding="utf-8").split("\n")}:
        coloured = "".join(text for text, _ in scopes(line))
        assert re.sub(r"[\s()\[\]{}⟨⟩]", "", coloured) == re.sub(r"[\s()\[\]{}⟨⟩]", "", line)


def test_the_manifest_names_its_files():
    manifest = json.loads((FOLDER / "package.json").read_text(encoding="utf-8"))
    (language,), (grammar,) = manifest["contributes"]["languages"], manifest["contributes"]["grammars"]
    assert (FOLDER / manifest["main"]).is_file() and grammar["language"] == language["id"]
    assert json.loads((FOLDER / grammar["path"]).read_text(encoding="utf-8"))["scopeName"] == grammar["scopeName"]
    assert (
        json.loads((FOLDER / language["configuration"]).read_text(encoding="utf-8"))["comments"]["lineComment"] == "--"
    )
