"""Habits from other languages and from the papers' print, as patterns in the text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from ...ir.gates import BY_SPELLING
from ..loader import library_modules
from .edits import ATOM, BRACKETS, NAME, WORD, as_atom

# The rest of a line, without the blanks at its end.
_REST = r"\S(?:[^\n]*\S)?"
_END = r"(?=[ \t]*$)"
_PATTERN = rf"(?:!?{NAME}|_|{BRACKETS})"
_COMMENT = "a comment starts with `--`, and runs to the end of the line"
_FUNCTION = "write a function as `\\x. body`"
_LOOPS = "there are no loops: use `on_each (range n) H qs`, `map`, `fold`, `repeat n !f x`, or recursion"
_NO_COMPREHENSIONS = "there are no comprehensions: write `map !(\\x. ...) xs`"
_ARM = "write `match xs with [] -> ... | x :: rest -> ...`"
_GATE = rf"\b(?:{'|'.join(BY_SPELLING)})\b"
_PAPERS = ("q", "qstar", "lambdaq", "lineal")
_DEFAULT = ("default",)


class Habit(NamedTuple):
    """`rewrite` is what to write for a match, as a template or a function, or None if that takes more thought.

    In `help`, `§` stands for the match's first group. A habit is looked for on the lines that the error marks, or
    `anywhere` in the declaration. Its rewrite is tried on one match at a time, unless it is `always` right.
    """

    pattern: str
    rewrite: str | Callable[[re.Match[str]], str | None] | None
    help: str
    calculi: tuple[str, ...] = (*_DEFAULT, *_PAPERS)
    anywhere: bool = False
    always: bool = False


def split_arguments(text: str) -> list[str]:
    """At the commas that lie outside all brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character in "([") - (character in ")]")
        items[-1:] = [items[-1], ""] if character == "," and not depth else [items[-1] + character]
    return [item.strip() for item in items if item.strip()]


def _commented(found: re.Match[str]) -> str:
    after = found.string[found.end() :].partition("\n")[0]
    lines = [f"-- {line.strip(' *')}".rstrip() for line in found[1].strip().split("\n")]
    return "\n".join(lines) + "\n" * bool(after.strip())


def _method(found: re.Match[str]) -> tuple[str, str] | None:
    """The selection and the gate of a call such as `qc.rx(0.5, 0)`."""
    kind = next((kind for name, kind in BY_SPELLING.items() if name.lower() == found["gate"]), None)
    arguments = split_arguments(found["arguments"][1:-1])
    if kind is None or len(arguments) != kind.angles + kind.arity:
        return None
    gate = " ".join([found["gate"].upper().replace("DG", "dg"), *map(as_atom, arguments[: kind.angles])])
    return as_atom(", ".join(arguments[kind.angles :])), as_atom(gate)


def _method_as_step(found: re.Match[str]) -> str | None:
    if not (method := _method(found)):
        return None
    selection, gate = method
    return f"{'on_each' if selection.startswith(('[', '(range')) else 'on'} {selection} {gate} {found['register']};"


def _loop_as_step(found: re.Match[str]) -> str | None:
    if not (method := _method(found)) or re.search(rf"\b{found['index']}\b", method[1]):
        return None
    (selection, gate), selections = method, f"(range {as_atom(found['count'])})"
    if selection != found["index"]:
        selections = f"(map !(\\!{found['index']}. {selection}) {selections})"
    return f"on_each {selections} {gate} {found['register']};"


def _composed(found: re.Match[str]) -> str:
    body = "x'"
    for function in reversed(re.split(r"\s+\.\s+", found[0])):
        body = f"{function} {as_atom(body)}"
    return f"(\\x'. {body})"


def _applied_by_dollar(found: re.Match[str]) -> str:
    """The operand reaches as far as a bracket that closes, or the end of the line."""
    parts = re.split(r"\s*\$\s*", found[0])[1:]
    return "".join([f" ({part}" for part in parts]) + ")" * len(parts)


def _range(found: re.Match[str]) -> str:
    first, last = found[1].strip(), found[2].strip()
    count = last[: minus.start()] if (minus := re.search(r"\s*-\s*1$", last)) else f"{last} + 1"
    if first == "0":
        return f"(range {int(last) + 1 if last.isdigit() else as_atom(count)})"
    return f"(map !(\\k. k + {as_atom(first)}) (range ({count} - {as_atom(first)})))"


def _comprehension(found: re.Match[str]) -> str:
    return f"(map !(\\{found[2]}. {found[1]}) {as_atom(found[3])})"


def _python_range(found: re.Match[str]) -> str | None:
    if len(ends := split_arguments(found[1][1:-1])) != 2:
        return None
    first, stop = map(as_atom, ends)
    return f"(range {stop})" if first == "0" else f"(map !(\\k. k + {first}) (range ({stop} - {first})))"


def _side_by_side(found: re.Match[str]) -> str:
    gates = re.split(" *⊗ *", found[1])
    names = [f"q{place}" for place in range(len(gates))]
    return f"(\\({', '.join(names)}). ({', '.join(map(' '.join, zip(gates, names, strict=True)))}))"


def _without_types(found: re.Match[str]) -> str:
    names = [re.split("[:=]", parameter)[0].strip() for parameter in split_arguments(found[2][1:-1])]
    return f"{found[1]}({', '.join(names)}) =" if names else f"{found[1].rstrip()} ="


_CALL = rf"(?P<register>{NAME})\.(?P<gate>\w+)(?P<arguments>{BRACKETS});?"

HABITS = (
    # Comments
    Habit(r"#(?!!)", "--", _COMMENT),
    Habit(r"^#!", "-- #!", _COMMENT),
    Habit(r"(?<=\s)//(?= ?[^\W\d]\w*,? +[^\W\d])", "--", _COMMENT + "; `//` is floor division"),
    Habit(r"^([ \t]*)//", r"\1--", _COMMENT),
    Habit(r"(?s:/\*(.*?)\*/)", _commented, _COMMENT),
    Habit(r"(?s:\(\*(.*?)\*\))", _commented, _COMMENT),
    Habit(r"(?s:\{-(.*?)-\})", _commented, _COMMENT),
    Habit(r'(?s:"""(.*?)""")', _commented, _COMMENT),
    Habit(r"[–—](?= *[^\W\d]\w* +[^\W\d])", "--", "an editor may have put this for the `--` that starts a comment"),
    # Characters
    Habit("[–—‐‑]", "-", "an editor may have put this dash for `-`"),
    Habit("[“”„]", '"', 'an editor may have put this for `"`', always=True),
    Habit("[‘’′]", "'", "an editor may have put this for `'`", always=True),
    Habit("[×·]", "*", "write `*` to multiply", always=True),
    Habit("÷", "/", "write `/` to divide", always=True),
    Habit(
        r"\b([ST]|SX)(?:†|\^†|\^dagger|_dagger|_dag|dag|'(?![\w']))",
        r"\1dg",
        "the inverses are `Sdg`, `Tdg` and `SXdg`",
    ),
    Habit(rf"({NAME})\^?†", r"adj !\1", "write `adj !f x` for the inverse", _DEFAULT),
    Habit(r"([\d.]+) ?(?:°|deg\b)", r"(\1 * pi / 180)", "an angle is in radians: write `(§ * pi / 180)`", always=True),
    Habit(r"\b0(?:b[01]+|x[0-9a-fA-F]+)\b", lambda m: str(int(m[0], 0)), "write numbers in decimal", always=True),
    Habit(r"\b\d+(?:_\d+)+\b", lambda m: m[0].replace("_", ""), "a number has no `_` in it", always=True),
    Habit(r"(?:(?<=[^\W\d])|(?<=[)\]]))\._?\d", None, "take a tuple apart with `let (a, b) = pair in ...`", _DEFAULT),
    Habit(r"(?<![\w.)\]])\.(?=\d)", "0.", "write digits on both sides of the point, as in `0.5`"),
    Habit(r"(?<![\w.])(\d+)\.(?=[\s),\]]|$)", r"\1.0", "write digits on both sides of the point, as in `1.0`"),
    Habit(r"\| *([01+-][01+ ,-]*)([>⟩])", lambda m: re.sub("[ ,]", "", m[0]), "a ket has no spaces, as in `|01+>`"),
    Habit(rf"\|({NAME})[>⟩]", r"\1", "a ket holds only 0, 1, + and -: name a state without the bar, as `ψ`"),
    Habit(r"\|[01]*[2-9]\d*[>⟩]", None, "a ket holds only 0, 1, + and -, one for each qubit, as in `|01+>`"),
    # The papers' print
    Habit(r"([λ\\])\^(?:!|\{!\})", r"\1!", "write the paper's λ with a raised `!` as `λ!x`", always=True),
    Habit(rf"([λ\\]!?{WORD}) +(?=[^\s.]*+[^.\n]*$|[λ\\({{\[])", r"\1. ", _FUNCTION, _PAPERS),
    Habit(r"\bU_\{?(\w+)\}?", r"\1", "a gate goes by its own name, as `§`", always=True),
    Habit(r"\bM_?(\d+|[₁-₉]+)", lambda m: f"M{{{_plain_digits(m[1])}}}", "write the places as `M{1}`", ("lambdaq",)),
    Habit(r"\bM(?:_I)?(?![\w{])", "M{1}", "`M` takes its places, counted from 1, as in `M{1,3}`", ("lambdaq",)),
    Habit(r"\br(?:_\{?(\d+)\}?|([₀-₉]+))", lambda m: f"r{_plain_digits(m[1] or m[2])}", "write `r0`", always=True),
    Habit(rf"\be *\^ *(?:\{{([^{{}}]*)\}}|({ATOM}))", lambda m: f"exp {as_atom(m[1] or m[2])}", "write `exp x`"),
    Habit(r"(?<![^\W\d])(i|\d+) ?(?:π|pi)\b", r"(\1 * pi)", "write `*` to multiply, and `pi` for π"),
    Habit(r"<([^<>\n]*,[^<>\n]*)>", r"(\1)", "write a tuple as `(a, b)` or `⟨a, b⟩`"),
    Habit(r"Λ *\w+ *\. *", "", "terms carry no `Λ`, and no type arguments", ("lineal",), always=True),
    Habit(
        rf"([λ\\])({WORD}) *: *([^.\n]+)\.",
        r"\1(\2 : \3).",
        "a typed variable goes in brackets: `\\(x : U). t`",
        ("lineal",),
        always=True,
    ),
    Habit("⨂", None, "the tensor product of two maps is `both f g`, after `import lineal`", ("lineal",)),
    Habit("[¼½¾⅓⅔]", lambda m: f"({_plain_digits(m[0]).replace('⁄', '/')})", "write a fraction as `1/2`", always=True),
    Habit("0̄", "0", "write the null type as `0`", ("lineal",), always=True),
    Habit(r"(?<=[\s}])_(?=[ \t]*(?:\)|$))", "false", "the paper's `_` is any base term, such as `false`", ("lineal",)),
    Habit(r"\[ *1 *, *∅", "[|>, {}", "the empty register is `|>`, and its set of variables `{}`", ("qstar",)),
    Habit("∅", "{}", "write the empty set as `{}`", ("qstar",)),
    Habit(
        rf"\(({_GATE}(?: *⊗ *{_GATE})+)\)(?= *[\w(|])",
        _side_by_side,
        "`⊗` makes a tuple, not a gate: take the qubits apart, and apply a gate to each",
        _DEFAULT,
    ),
    Habit(r"\bM_?\{", None, "`M{1}` belongs to `calculus lambdaq`: here, write `meas q`", _DEFAULT),
    Habit(
        rf"({NAME}(?: +{ATOM})*? +({ATOM})) *;",
        r"let \2 = \1 in",
        "the papers' calculi have no steps: write `let q = H q in ...`",
        ("q", "qstar", "lambdaq"),
    ),
    Habit(r"\bletrec\b", "let rec", "write `let rec`", _DEFAULT),
    Habit(r"^calculus default\b\n?", "", "the default language needs no `calculus` line"),
    # Imports
    Habit(r"\bimport +'([^'\n]*)'", r'import "\1"', 'a path takes double quotes: `import "file.ql"`'),
    Habit(r"\bimport +([\w/.-]+\.ql)\b", r'import "\1"', 'a path takes double quotes: `import "file.ql"`'),
    Habit(
        r"^(?:from (?:qiskit|numpy|math)\S* import|import (?:qiskit|numpy|math)\b)[^\n]*\n?",
        "",
        "gates, `pi` and the numeric functions need no import",
    ),
    Habit(r"^from +(\w+) +import\b[^\n]*", r"import \1", "`import §` brings in all its names"),
    Habit(rf"\b(?:{'|'.join(library_modules())})\.(?=\w)", "", "an imported name needs no prefix", always=True),
    Habit(r"^(import +\w+) +as +\w+", r"\1", "`§` brings in all its names, and they need no prefix"),
    Habit(r"^import +(\w+), *", r"import \1\nimport ", "give each module an `import` of its own"),
    Habit(r"^import +(?:qualified +)?Data\.List\b[^\n]*", "import lists", "the functions on lists are in `lists`"),
    Habit(r"^module [^\n]* where\n?", "", "a file needs no heading"),
    # Qiskit
    Habit(r"\b(?:np|numpy|math)\.(?=\w)", "", "`pi`, `sqrt` and the like need no prefix", always=True),
    Habit(
        rf"\bQuantum(?:Circuit|Register)({BRACKETS})",
        lambda m: f"qubits {as_atom((split_arguments(m[1][1:-1]) or ['1'])[0])}",
        "there is no circuit object: `qubits n` is a list of fresh qubits",
        _DEFAULT,
    ),
    Habit(
        rf"\bfor (?P<index>{NAME}) in range ?\((?P<count>[^,\n]*)\):\s*{_CALL}",
        _loop_as_step,
        "there are no loops: `on_each` applies a gate at each of a list of indices",
        _DEFAULT,
    ),
    Habit(
        _CALL,
        _method_as_step,
        "a list of qubits has no methods: apply a gate at its indices with a step, as in `on (0, 1) CX qs;`",
        _DEFAULT,
        always=True,
    ),
    Habit(rf"({NAME})\.measure_all\(\);?", r"measure \1;", "write `measure §`", _DEFAULT),
    Habit(rf"({NAME})\.barrier\(\);?", r"barrier \1;", "write `barrier §`", _DEFAULT),
    Habit(
        rf"({NAME})\.measure{BRACKETS}",
        None,
        "`measure §` measures them all, and `using 0 !(\\q. (meas q, new)) §` one. The result is the bits",
        _DEFAULT,
    ),
    Habit(
        rf"\bmeas(?= *\( *{NAME} *, *{NAME} *, *{NAME} *\))",
        "measure",
        "`meas(q, M, N)` chooses between two terms. `measure` measures each qubit of a tuple",
        _DEFAULT,
    ),
    Habit(
        rf"(?<![\\λ!]){NAME}\.(?:\w+\(|length|size)",
        None,
        "there are no methods: a function stands before its arguments",
        _DEFAULT,
    ),
    # Python
    Habit(
        rf"\b(def +{NAME} *)({BRACKETS}) *(?:->[^:\n]*)?:",
        _without_types,
        "write `def name parameters = body`, with no types",
    ),
    Habit(rf"\b(def +{NAME}[^=:\n]*?) *:{_END}", r"\1 =", "write `def name parameters = body`"),
    Habit(
        rf"\b(def +{NAME}[^=:\n]*?) *:[^=\n]+=",
        r"\1 =",
        "only `calculus lineal` has types: leave this one out",
        ("default", "q", "qstar", "lambdaq"),
    ),
    Habit(r"\b(?:return|pure) +([^\s(\[][^\n()]*,[^\n()]*\S)" + _END, r"(\1)", "the last term is the result: `(a, b)`"),
    Habit(r"\b(return|pure)\b *", "", "the last term is the result: leave out `§`"),
    Habit(r" *\|> *print\b|\bprint\b *", "", "the value of `main` is what gets printed"),
    Habit(
        r"\b(?:lambda|fun|fn|function) *([^:\n=.]*?) *(?::|->|=>)",
        lambda m: f"\\{m[1].replace(',', '') if m[1][:1] != '(' else m[1]}.",
        _FUNCTION,
    ),
    Habit(r"([λ\\][^.\n]*?) *(?:->|=>|→|:(?!:))", r"\1.", _FUNCTION),
    Habit(rf"({_PATTERN}) *=>", r"\\\1.", _FUNCTION),
    Habit(r"\b(?:elif|elsif|elseif)\b([^\n]*?) *(?::|\bthen\b)", r"else if\1 then", "write `else if`"),
    Habit(r"\b(if\b[^:\n]*?) *:(?!:)", r"\1 then", "write `if bit then ... else ...`"),
    Habit(
        r"\b(if\b[^{\n]*?) *(?:then *)?\{\s*([^{}]*?)\s*\}\s*else *\{\s*([^{}]*?)\s*\}",
        r"\1 then \2 else \3",
        "write `if bit then ... else ...`, with no braces",
        _DEFAULT,
    ),
    Habit(r"\belse *:", "else", "write `if bit then ... else ...`"),
    Habit(
        r"(?:(?<=[=(,.] )|(?<=\()|(?<=in )|(?<=^  ))(?!if\b)([^\s=(,][^\n=,]*?) if ((?:(?!\bthen\b)[^\n])+?) else ",
        r"if \2 then \1 else ",
        "write `if bit then ... else ...`",
    ),
    Habit(
        rf"\bif +([^\n]+?) +then +({NAME}(?: +{ATOM})*?) +({ATOM}) *;",
        lambda m: f"when {as_atom(m[1])} {'!' * (m[2].split()[0] not in BY_SPELLING)}{as_atom(m[2])} {m[3]};",
        "an `if` has both arms. For a gate under a bit, write the step `when b X q;`",
        _DEFAULT,
        always=True,
    ),
    Habit(r"\b(if\b[^=\n]*[^=!<>/\n])=(?!=)", r"\1==", "compare with `==`"),
    Habit(r"===", "==", "compare with `==`"),
    Habit(r"/=|<>|!==", "!=", "write `!=`"),
    Habit(r":=", "=", "write `=`"),
    Habit(r"&&|(?<= )&(?= )|∧", "and", "write `and`", _DEFAULT),
    Habit(r"\|\||(?<= )\|(?= )(?![^\n]*<-)|∨", "or", "write `or`", _DEFAULT),
    Habit("⊕", "xor", "write `xor`", _DEFAULT),
    Habit("[~¬] *", "not ", "write `not`", _DEFAULT),
    Habit(r"\*\*", "^", "write `^` for a power", always=True),
    Habit(rf"({ATOM}) *<< *({ATOM})", r"(\1 * 2 ^ \2)", "there are no shifts: multiply by a power of 2", _DEFAULT),
    Habit(rf"({ATOM}) *>> *({ATOM})", r"(\1 // 2 ^ \2)", "there are no shifts: divide by a power of 2", _DEFAULT),
    Habit(r"`?\bmod\b`?", "%", "write `a % b`", _DEFAULT),
    Habit(r"`?\bdiv\b`?", "//", "write `a // b`", _DEFAULT),
    Habit(rf"\bmod +({ATOM}) +({ATOM})", r"(\1 % \2)", "write `a % b`", _DEFAULT),
    Habit(rf"({ATOM}) +`(\w+)` +({ATOM})", r"(\2 \1 \3)", "a function stands before its arguments", _DEFAULT),
    Habit(r", *(?=[)\]])", "", "the last item has no comma after it"),
    Habit(
        rf"\[([^\[\]\n]+?) for ({_PATTERN}) in ([^\[\]\n]+)\]",
        _comprehension,
        _NO_COMPREHENSIONS,
        _DEFAULT,
    ),
    Habit(rf"\brange *({BRACKETS})", _python_range, "`range` takes one number, and starts from 0", _DEFAULT),
    Habit(r"\b(?:for|while)\b", None, _LOOPS, _DEFAULT),
    Habit(r"\[(?:[^\[\]\n]*[^:\[\]\n])?:(?!:)[^\[\]\n]*\]", None, "there are no slices: `lists` has `split_at`"),
    # Haskell
    Habit(rf"^({NAME} *::[^\n]*)", r"-- \1", "there are no type signatures: make this one a comment", anywhere=True),
    Habit(r" *\$(?:[^()\n]|" + BRACKETS + r")*[^\s()]?(?<=\S)", _applied_by_dollar, "there is no `$`: use brackets"),
    Habit(
        rf"{NAME}(?: +\. +{NAME})+",
        _composed,
        "there is no `.`: write `\\x. f (g x)`, or pass a value along as `x |> g |> f`",
        _DEFAULT,
    ),
    Habit(r"\bcase\b([^\n]*?)\bof\b", r"match\1with", _ARM, _DEFAULT, anywhere=True),
    Habit(
        r"^([ \t]+)(?=\(? *!?\w+ *::? *!?\w+ *\)? *->|\[\] *->)", r"\1| ", _ARM, _DEFAULT, anywhere=True, always=True
    ),
    Habit(r"\( *(!?\w+) *::? *(!?\w+) *\)(?= *->)", r"\1 :: \2", _ARM, _DEFAULT),
    Habit(r"(?<=[\w)\]]) ?:(?!:) ?(?=[\w(\[])", " :: ", "write `x :: rest` for an item before a list", _DEFAULT),
    Habit(r"(?<=[\w\]]) *=>", " ->", _ARM, _DEFAULT),
    Habit(
        rf"\[([^\[\]\n]+?) +\| +({_PATTERN}) *<- *([^\[\]\n]+|\[[^\[\]\n]*\])\]",
        _comprehension,
        _NO_COMPREHENSIONS,
        _DEFAULT,
    ),
    Habit(r"\[([^\[\].\n]+)\.\.([^\[\].\n]+)\]", _range, "`range n` is `[0, ..., n - 1]`", _DEFAULT),
    Habit(r"(?<==) *do\b", "", "there is no `do`: chain `let`s and steps", anywhere=True),
    Habit(
        rf"^([ \t]*)({_PATTERN}) *<- *({_REST}?);?{_END}",
        r"\1let \2 = \3 in",
        "write `let x = value in`",
        anywhere=True,
        always=True,
    ),
    Habit(r"\s+where\s+(?=[^\n=]+=(?!=))", r"\ndef ", "there is no `where`: use a `let`, or a `def` of its own"),
    Habit(rf"\bdef +{NAME}[^=\n]*? (?:\d|\||\[\]|\(\w+ *:)", None, "a `def` has one equation: use `if` or `match`"),
    # Bindings
    Habit(
        r"\b(?i:def|let|in|if|then|else|match|with)\b",
        lambda m: m[0].lower(),
        "keywords are in lower case",
        always=True,
    ),
    Habit(";\\s*;", ";", "one `;` ends a step"),
    Habit(rf"(\blet\b[^\n]*?), *(?={_PATTERN} *=(?!=))", r"\1 in let ", "each binding has a `let` of its own"),
    Habit(rf"\blet +(!?{NAME}(?: *, *!?{NAME})+)(?= *=)", r"let (\1)", "put the names in brackets: `let (a, b) = ...`"),
    Habit(rf"\blet +(?!rec\b)(?={NAME}(?: +{_PATTERN})+ *=)", "let rec ", "a local function is a `let rec`", _DEFAULT),
    Habit(rf"\blet +({NAME}) +({_PATTERN}(?: +{_PATTERN})*) *=", r"let \1 = λ\2.", "write `let f = λx. ...`", _PAPERS),
    Habit(r"(?<=[ ([λ\\])!\(([^()\n]*,[^()\n]*)\)", lambda m: _each_marked(m[1]), "mark each name: `(!a, !b)`"),
    Habit(rf"\b(def +{NAME} +!?{NAME}(?: +!?{NAME})*), *", r"\1 ", "parameters have no commas between them"),
    Habit(rf"^gate +({NAME})[^=\d\n]*=", None, "give the number of its qubits: `gate § 1 = \\x. ...`"),
    Habit(rf"^(?:fun|fn|function|let|val) +(?={NAME}[^=\n]*=(?!=))", "def ", "a definition starts with `def`"),
    Habit(
        rf"^(?!gate )(?={NAME}(?: *{_PATTERN})* *=(?!=))|\b(?=main *=)",
        "def ",
        "a definition starts with `def`, as in `def main = ...`",
    ),
    Habit(
        rf"^([ \t]*)({NAME}(?: *, *{NAME})*|{BRACKETS}) *=(?!=) *({_REST}?);?{_END}",
        lambda m: f"{m[1]}let {as_atom(m[2])} = {m[3]} in",
        "there is no assignment: write `let x = value in`",
    ),
    Habit(
        rf"^([ \t]*)({NAME}) *([-+*/])= *({_REST}?);?{_END}",
        lambda m: f"{m[1]}let {m[2]} = {m[2]} {m[3]} {as_atom(m[4])} in",
        "there is no assignment: write `let x = x + 1 in`",
    ),
    Habit(r"(\blet\b(?:(?!\bin\b)[^;\n])*);", r"\1 in", "a `let` ends with `in`, not `;`", anywhere=True),
    Habit(
        rf"^([ \t]*)({NAME}) *\|> *({NAME}(?: +{ATOM})*) *;",
        r"\1\3 \2;",
        "a step is an application that ends in its variables, as `H q;`",
        _DEFAULT,
    ),
)


def _plain_digits(digits: str) -> str:
    return unicodedata.normalize("NFKC", digits)


def _each_marked(names: str) -> str:
    return f"({', '.join(['!' + name.lstrip('!') for name in split_arguments(names)])})"
