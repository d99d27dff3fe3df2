"""The lines that start with a colon."""

from __future__ import annotations

import re
from typing import NamedTuple

import click

from qlambda.compiler.diagnostics import UsageError, closest

from ..dispatch import command_named


class Directive(NamedTuple):
    """`command` is the command of the command line that does the work, if there is one."""

    operand: str
    summary: str
    command: str = ""


DIRECTIVES = {
    "run": Directive("[TERM]", "sample it, as a term alone does", "run"),
    "dist": Directive("[TERM]", "its exact distribution", "dist"),
    "expect": Directive("[TERM]", "the mean of an --observable on its qubits", "expect"),
    "trace": Directive("[TERM]", "its reduction, step by step", "trace"),
    "qasm": Directive("[TERM]", "its circuit, as OpenQASM", "compile"),
    "draw": Directive("[TERM]", "its circuit, as a drawing", "draw"),
    "stats": Directive("[TERM]", "its qubits, depth and gate counts", "stats"),
    "reduce": Directive("[TERM]", "its normal form, after `calculus lineal`", "reduce"),
    "check": Directive("[TERM]", "check it and the definitions, running nothing", "check"),
    "type": Directive("[TERM]", "the kind of value that it is, or its Lineal type"),
    "equiv": Directive("A, B", "whether two terms give the same results and states", "equiv"),
    "calculus": Directive("[NAME]", "show the calculus, or change it; `default` leads back"),
    "load": Directive("FILE", "take in a file's definitions"),
    "list": Directive("", "show the definitions"),
    "reset": Directive("", "forget them"),
    "help": Directive("", "show this"),
    "quit": Directive("", "leave, as Ctrl-D does"),
}

HELP = "\n".join(
    [
        "Enter a term to run it, or a `def`, `import` or other declaration to keep it.",
        "An unfinished entry goes on in the next line, until a blank one. Alt-Enter always adds a line.\n",
        *(f"  {f':{name} {entry.operand}':<18}{entry.summary}" for name, entry in DIRECTIVES.items()),
        "\nTERM is `main` if left out. Options go before or after it, as in `:dist --state H new`.",
    ]
)

# What people type without the colon. A definition of that name comes first.
BARE_WORDS = {"help": "help", "?": "help", "exit": "quit", "quit": "quit"}

_ALIASES = {"?": "help", "q": "quit", "exit": "quit"}
_OPTION_OR_TEXT = re.compile(r'"[^"\n]*"|(?<!\S)(--[a-z]|-O[0-9]\b)|--[^\n]*')
_WORD = re.compile(r"""\s*("[^"]*"|'[^']*'|(?:[^\s(\["']|\([^)]*\)|\[.*?\]+|"[^"]*")+)""")


class Request(NamedTuple):
    """`operand` is the rest of the line, with blanks for the name and the options, so that columns stay true."""

    name: str
    options: list[str]
    operand: str


def parse_request(line: str) -> Request:
    """Reads `:NAME [OPERAND]`, with options anywhere. The start of a name will do, and means the first that it fits."""
    typed = line.split()[0][1:]
    name = _ALIASES.get(typed) or next((name for name in DIRECTIVES if typed and name.startswith(typed)), None)
    if name is None:
        nearest = "qasm" if typed == "compile" else closest(typed, DIRECTIVES)
        hint = f"did you mean `:{nearest}`?" if nearest else "`:help` lists them"
        raise UsageError(f"there is no command `:{typed}`", help=hint)
    return with_options(name, line, line.index(":") + 1 + len(typed))


def with_options(name: str, line: str, start: int = 0) -> Request:
    """Takes the options out of the line from `start` on.

    After a term, `--` could open a comment too. So in a term that has no directive only the known options count.
    """
    flags, options, operand = flags_of(name), list[str](), _blanked(line[:start])
    # Options may open the operand of a directive. Otherwise they start where a comment would, or with `-O`.
    first = start if start else _next_option(line, 0)
    while flags and first is not None:
        operand, end, wants_value = operand + line[len(operand) : first], first, False
        while found := _WORD.match(line, end):
            word = found[1]
            is_long = word.partition("=")[0] in flags or (start and re.match("--[a-z]", word))
            if not (wants_value or is_long or word[:2] in flags):
                break
            options.append(re.sub(r"""^'(.*)'$|"(.*)\"""", r"\1\2", word))
            wants_value, end = not wants_value and flags.get(word, False), found.end()
        operand += _blanked(line[first:end])
        is_comment = end == first and line.startswith("--", first)
        first = _next_option(line, (line + "\n").index("\n", first) if is_comment else max(end, first + 1))
    return Request(name, options, operand + line[len(operand) :])


def ignored_option(name: str, text: str) -> str | None:
    """The first comment that starts like one of the directive's options, or like a slip in one."""
    flags = flags_of(name)
    words = [re.split(r"[\s=]", text[found.start() :], maxsplit=1)[0] for found in _OPTION_OR_TEXT.finditer(text)]
    return next((word for word in words if re.match("--[a-z]", word) and (word in flags or closest(word, flags))), None)


def _next_option(line: str, start: int) -> int | None:
    return next((found.start() for found in _OPTION_OR_TEXT.finditer(line, start) if found[1]), None)


def _blanked(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def flags_of(name: str) -> dict[str, bool]:
    """The directive's options, and whether each takes a value."""
    command = DIRECTIVES[name].command
    parameters = command_named(command).params if command else []
    options = [option for option in parameters if isinstance(option, click.Option)]
    return {flag: not option.is_flag for option in options for flag in option.opts}
