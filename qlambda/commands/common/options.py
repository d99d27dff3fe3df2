"""The arguments and options that commands share. Each is a decorator, named for the parameter that it passes."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import click

from qlambda.compiler.diagnostics import UsageError
from qlambda.compiler.limits import DEFAULT_LIMITS, DEFAULT_SHOTS, DEFAULT_TOP, Limits

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

    from qlambda.compiler.frontend.unit import Unit

    from ...composition import Composition

Callback = Callable[..., Any]

_LIMIT_HELP = {
    "file_bytes": "Size of a source file.",
    "nesting": "Brackets and terms inside one another.",
    "steps": "Evaluation steps.",
    "depth": "Calls waiting on one another.",
    "operations": "Operations in a circuit.",
    "qubits": "Qubits alive at once.",
    "integer_bits": "Bits in an integer.",
    "rounds": "Rounds of a recursion on outcomes.",
    "shots": "Shots in a run.",
}

# Whether the path can be read is for `load` to say, in the words that the API uses too.
SOURCE_PATH = click.Path(allow_dash=True, readable=False)
OUTPUT_PATH = click.Path(allow_dash=True, readable=False, dir_okay=False)

# One read asks for all its memory at once, however little comes.
_LONGEST_READ = 2**30


class _LimitOption(click.Option):
    """Listed under a heading of its own."""


class WithExamples(click.Command):
    """Its epilog lines up with the other headings of its help."""

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        formatter.write_paragraph()
        formatter.write_text(self.epilog or "")


class _Command(WithExamples):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, are_limits in (("Options", False), ("Limits", True)):
            chosen = [option for option in self.get_params(ctx) if isinstance(option, _LimitOption) == are_limits]
            records = [option.get_help_record(ctx) for option in chosen if isinstance(option, click.Option)]
            if any(records):
                with formatter.section(title):
                    formatter.write_dl([record for record in records if record])


def command(*examples: str) -> Callable[[Callback], click.Command]:
    """`click.command`, with whole command lines to show at the end of its help."""
    heading = "Examples:" if len(examples) > 1 else "Example:"
    return click.command(cls=_Command, epilog="\n  ".join([f"\b\n{heading}", *examples]))


def load(file: str, limits: Limits = DEFAULT_LIMITS) -> Unit:
    """The program in FILE. `-` is standard input, or the session for a command that a REPL or notebook gave."""
    from qlambda.compiler.frontend import loader

    if file != "-":
        return loader.load_file(file, limits)
    context = click.get_current_context()
    session: Composition | None = context.obj
    if session is not None:
        context.with_resource(session.locating_errors())
        return session.load(limits)
    if sys.stdin is None:
        raise UsageError("cannot read the program from standard input, which is closed")
    return loader.load_bytes(sys.stdin.buffer.read(min(limits.file_bytes + 1, _LONGEST_READ)), "<stdin>", None, limits)


def refuse_overwriting(file: str, out: str | None) -> None:
    """Keeps a slip in `-o` from replacing the program with its own output."""
    if out and "-" not in (file, out) and os.path.isfile(file) and os.path.isfile(out) and os.path.samefile(file, out):
        raise UsageError(f"writing {out} would overwrite the program", help="choose another name for the output")


def limits(callback: Callback) -> Callback:
    """A `--max-*` flag for each field of `Limits`."""

    @functools.wraps(callback)
    def with_limits(**given: Any) -> Any:
        chosen = take_limits(given)
        return callback(limits=chosen, **given)

    decorated: Callback = with_limits
    for field, default in reversed(DEFAULT_LIMITS._asdict().items()):
        text = f"{_LIMIT_HELP.get(field, '')}  [default: {default:,}]"
        decorated = click.option(
            limit_flag(field), f"limit_{field}", cls=_LimitOption, type=Count(), default=default, metavar="N", help=text
        )(decorated)
    return decorated


def take_limits(given: dict[str, Any]) -> Limits:
    return Limits(*[given.pop(f"limit_{field}") for field in Limits._fields])


def limit_flag(field: str) -> str:
    return f"--max-{field.replace('_', '-')}"


class Count(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A whole number with a lower bound, which may be written `1e6` or `1_000_000`."""

    name = "n"

    def __init__(self, least: int = 1) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        digits, _, exponent = str(value).lower().partition("e")
        try:
            if exponent and not (exponent.isdecimal() and len(exponent) <= 2):
                raise ValueError(value)
            number: int = int(digits) * 10 ** int(exponent or 0)
        except ValueError:
            self.fail(f"{value!r} is not a whole number", param, ctx)
        if number < self.least:
            self.fail(f"it must be at least {self.least}, not {number}", param, ctx)
        return number


def completing(*words: str) -> Callable[[click.Context, click.Parameter, str], list[CompletionItem] | list[str]]:
    """Shell completion for an option that also takes words not listed."""
    return lambda _context, _parameter, typed: [word for word in words if word.startswith(typed)]


def _arguments(context: click.Context, _parameter: click.Parameter, written: Sequence[str]) -> dict[str, object]:
    values: dict[str, object] = {}
    for text in written if not context.resilient_parsing else ():
        from qlambda.compiler.frontend.arguments import parse_argument

        name, value = parse_argument(text)
        if name in values:
            raise UsageError(f"`--arg {name}` is given twice")
        values[name] = value
    return values


def with_symbols(args: dict[str, object], inputs: Sequence[str]) -> dict[str, object]:
    for text in inputs:
        from qlambda.compiler.frontend.arguments import parse_input

        name, value = parse_input(text)
        if name in args:
            raise UsageError(f"`{name}` is given twice")
        args = args | {name: value}
    return args


def inputs(callback: Callback) -> Callback:
    """`--input`, whose symbols join the `args`."""

    @functools.wraps(callback)
    def with_inputs(inputs: Sequence[str], args: dict[str, object], **given: Any) -> Any:
        return callback(args=with_symbols(args, inputs), **given)

    explanation = "Leave this argument of main as a symbol. NAME[8] is a list of 8."
    return click.option("--input", "inputs", multiple=True, metavar="NAME", help=explanation)(with_inputs)


def _seconds(_context: click.Context, _parameter: click.Parameter, seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise click.BadParameter(f"it must be more than 0, not {seconds:g}")
    return seconds


def _qubits(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[int, ...] | None:
    if text is None or context.resilient_parsing:
        return None
    from qlambda.targets.shaping import qubit_numbers

    return qubit_numbers(parameter.opts[0], text)


def _plot_path(context: click.Context, _parameter: click.Parameter, path: str | None) -> str | None:
    """Refuses now what would fail after the run."""
    if path is None or context.resilient_parsing:
        return path
    from qlambda.compiler.extras import require_extra

    if os.path.splitext(path)[1].lower() not in (".png", ".svg", ".pdf"):
        raise UsageError(f"cannot tell what kind of picture {path} is", help="end its name in .png, .svg or .pdf")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise UsageError(f"cannot write {path}: its folder does not exist")
    require_extra("plot", "--plot", "matplotlib")
    return path


file = click.argument("file", type=SOURCE_PATH)
args = click.option(
    "--arg",
    "args",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_arguments,
    help="An argument of main: a number, tuple or list. Repeat it for each.",
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
optimize = click.option(
    "-O",
    "optimize",
    type=click.Choice((0, 1, 2)),
    default=1,
    metavar="0|1|2",
    help="-O0 keeps the gates as written; -O1, the default, keeps the experiment; -O2 keeps only the distribution.",
)
narrow = click.option("--narrow", is_flag=True, help="Reorder operations to use fewer qubits.")
reuse = click.option(
    "--reuse",
    type=click.Choice(("auto", "never", "always")),
    default="auto",
    help="Whether a new qubit takes the place of a measured one. auto, the default, weighs that for a device.",
)
only_qubits = click.option(
    "--only-qubits", metavar="LIST", callback=_qubits, help="Use only these qubits of a device, as in 0,3,10-14."
)
avoid_qubits = click.option(
    "--avoid-qubits", metavar="LIST", callback=_qubits, help="Keep off these qubits of a device."
)
decouple = click.option("--decouple", is_flag=True, help="Write pairs of X gates into a device's idle time.")
level = click.option(
    "--level",
    type=click.Choice((0, 1, 2, 3)),
    default=1,
    metavar="0..3",
    help="Qiskit's optimisation level, for a device.  [default: 1]",
)
unroll = click.option(
    "--unroll",
    type=Count(),
    help="Give a recursion on outcomes at most N rounds, instead of a loop. One that ends by itself is not cut.",
)
seed = click.option("--seed", type=Count(0), help="The same seed gives the same output.")
backend = click.option(
    "--backend",
    default="auto",
    metavar="NAME",
    shell_complete=completing("auto", "aer", "exact", "fake:", "ibm", "ibm:"),
    help="auto (the default: the fastest local method), exact, aer, fake:NAME, ibm or ibm:NAME.",
)
shots = click.option(
    "--shots", type=Count(), default=DEFAULT_SHOTS, help=f"How many times to run.  [default: {DEFAULT_SHOTS}]"
)
target = click.option(
    "--target",
    default="generic",
    metavar="NAME",
    shell_complete=completing("generic", "ibm", "ibm:", "fake:"),
    help="generic (the default), ibm, fake:NAME or ibm:NAME.",
)
timeout = click.option(
    "--timeout", type=float, metavar="SECONDS", callback=_seconds, help="Stop waiting for a device job."
)
top = click.option(
    "--top",
    type=Count(0),
    default=DEFAULT_TOP,
    help=f"Show the N most likely outcomes, or all for 0. JSON always has all.  [default: {DEFAULT_TOP}]",
)
plot = click.option(
    "--plot", type=OUTPUT_PATH, metavar="FILE", callback=_plot_path, help="Also draw the histogram: .png, .svg or .pdf."
)


def _together(*decorators: Callable[[Callback], Callback]) -> Callable[[Callback], Callback]:
    return lambda callback: functools.reduce(lambda inner, decorate: decorate(inner), reversed(decorators), callback)


shaping = _together(args, unroll, optimize, narrow)
# The rest of `Shaping`, of which an exact distribution has no need.
placing = _together(reuse, level, only_qubits, avoid_qubits, decouple)
# The keywords of `compile_unit`, but for the limits.
compilation = _together(target, shaping, inputs, placing, seed)
histogram = _together(as_json, top, plot)
