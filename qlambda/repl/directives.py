"""The lines that start with a colon."""

from __future__ import annotations

import re
from typing import NamedTuple

import click

from qlambda.compiler.diagnostics import UsageError, closest

from ..cli import command_named


class Directive(NamedTuple):
    """`command` is the command of the command line that does the work, if there is one."""

    operand: str
    summary: str
    command: str = ""


DIRECTIVES = {
    "run": Directive("[TERM]", "sample it, as a term alone does", "run"),
    "dist": Directive("[TERM]", "its exact distribution", "dist"),
    "trace": Directive("[TERM]", "its reduction, step by step", "trace"),
    "qasm": Directive("[TERM]", "its circuit, as OpenQASM", "compile"),
    "draw": Directive("[TERM]", "its circuit, as a drawing", "draw"),
    "stats": Directive("[TERM]", "its qubits, depth and gate counts", "stats"),
    "reduce": Directive("[TERM]", "its normal form, after `calculus lineal`", "reduce"),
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
        *(f"  {f':{name} {entry.operand}':<16}{entry.summary}" for name, entry in DIRECTIVES.items()),
        "\nTERM is `main` if left out. Options go before it, as in `:dist --state H new` or `:run --shots 10`.",
    ]
)

_WORD = re.compile(r"""\s*("[^"]*"|'[^']*'|(?:[^\s(\["']|\([^)]*\)|\[.*?\]+|"[^"]*")+)""")


class Request(NamedTuple):
    """`operand` is the rest of the line, with blanks for what came before it, so that columns stay true."""

    name: str
    options: list[str]
    operand: str


def parse_request(line: str) -> Request:
    """Reads `:NAME [OPTIONS] [OPERAND]`. The start of a name will do, and means the first that it fits."""
    typed = line.split()[0][1:]
    name = "help" if typed == "?" else next((name for name in DIRECTIVES if typed and name.startswith(typed)), None)
    if name is None:
        nearest = {"exit": "quit", "compile": "qasm"}.get(typed) or closest(typed, DIRECTIVES)
        hint = f"did you mean `:{nearest}`?" if nearest else "`:help` lists them"
        raise UsageError(f"there is no command `:{typed}`", help=hint)
    name = "quit" if typed == "q" else name
    position = line.index(":") + 1 + len(typed)
    options: list[str] = []
    flags = flags_of(name)
    wants_value = False
    while flags and (found := _WORD.match(line, position)):
        word = found[1]
        if not (wants_value or re.match("--[a-z]", word) or word[:2] in flags):
            break
        options.append(re.sub(r"""^'(.*)'$|"(.*)\"""", r"\1\2", word))
        wants_value = not wants_value and flags.get(word, False)
        position = found.end()
    return Request(name, options, re.sub(r"[^\n]", " ", line[:position]) + line[position:])


def flags_of(name: str) -> dict[str, bool]:
    """The directive's options, and whether each takes a value."""
    command = DIRECTIVES[name].command
    parameters = command_named(command).params if command else []
    options = [option for option in parameters if isinstance(option, click.Option)]
    return {flag: not option.is_flag for option in options for flag in option.opts}
