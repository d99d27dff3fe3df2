"""A trace as plain text, and as JSON data."""

from __future__ import annotations

from collections.abc import Sequence

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.tolerances import ACCURATE_DIGITS, SAME

from .choosing import Option
from .notation import Shown
from .record import Line, Trace

OPEN_MARK, CLOSE_MARK = "«", "»"


def probability_text(probability: float) -> str:
    return f"{probability:.6g}"


def rule_text(line: Line | Option) -> str:
    return line.rule + ("" if line.surface else " (non-surface)")


def program_text(shown: Shown, calculus: str) -> str:
    memory, term, start, end = shown
    if end:
        term = f"{term[:start]}{OPEN_MARK}{term[start:end]}{CLOSE_MARK}{term[end:]}"
    if not memory:
        return term
    return f"{term}  where {memory}" if calculus == "lambdaq" else f"[{memory}; {term}]"


def options_lines(options: Sequence[Option], calculus: str) -> list[str]:
    """The redexes to choose from, each with its number."""
    rules = max([len(rule_text(option)) for option in options], default=0)
    weights = [f"{probability_text(option.probability)}  " * (calculus != "lineal") for option in options]
    numbers, widest = len(str(len(options))), max(map(len, weights), default=0)
    return [
        f"  {number:>{numbers}}: {weight:<{widest}}{rule_text(option):<{rules}}  {program_text(option.shown, calculus)}"
        for number, (option, weight) in enumerate(zip(options, weights, strict=True), 1)
    ]


def ending(trace: Trace) -> str:
    """What the trace has shown."""
    steps = f"{len(trace.steps) - 1:,} step{'s' * (len(trace.steps) != 2)}"
    if trace.finished:
        rejected = 1 - trace.normal[-1]
        return f"normal after {steps}" + f", or rejected with probability {probability_text(rejected)}" * (
            rejected > SAME
        )
    text = f"stopped after {steps}"
    if trace.calculus != "lineal" and trace.steps:
        text += f", normal with probability {probability_text(trace.normal[-1])}"
    return text + ("" if trace.limit is None else f"; in the limit, {probability_text(trace.limit)}")


def trace_text(trace: Trace) -> str:
    lines = [f"{name} = {body}" for name, body in trace.abbreviations.items()]
    lines += [""] * bool(lines) + (_sequence(trace) if trace.leaves is None else _tree(trace))
    lines += [ending(trace)] * bool(trace.steps)
    if trace.options:
        lines += ["the redexes to choose from next:", *options_lines(trace.options, trace.calculus)]
    return "\n".join([printable(line) for line in lines])


def _sequence(trace: Trace) -> list[str]:
    every = [line for step in trace.steps for line in step]
    rules = max([len(rule_text(line)) for line in every], default=0)
    numbers = max([len(probability_text(line.probability)) for line in every], default=0)
    lines = []
    for index, (step, normal) in enumerate(zip(trace.steps, trace.normal, strict=True)):
        chance = "" if trace.calculus == "lineal" else f" with probability {probability_text(normal)}"
        lines.append(f"step {index}" + (f": normal{chance}" if normal else ""))
        for line in step:
            weight = "" if trace.calculus == "lineal" else f"{probability_text(line.probability):<{numbers}}  "
            lines.append(f"  {weight}{rule_text(line):<{rules}}  {program_text(line.shown, trace.calculus)}")
    return lines


def _tree(trace: Trace) -> list[str]:
    """Only a measurement indents."""
    lines, waiting = [], [(0, 0, "", "")]
    while waiting:
        level, place, indent, label = waiting.pop()
        line = trace.steps[level][place]
        if not line.rule and line.children:
            waiting.append((level + 1, line.children[0][1], indent, label))
            continue
        rule = f"  {rule_text(line)}" if line.rule else ""
        lines.append(f"{indent}{label}{program_text(line.shown, trace.calculus)}{rule}")
        indent += " " * len(label)
        for chance, child in reversed(line.children if line.rule else ()):
            label = f"- {probability_text(chance)}: " if len(line.children) > 1 else ""
            waiting.append((level + 1, child, indent, label))
    lines += ["", "probability  leaves  normal form"]
    for shown, probability, count in trace.leaves or ():
        lines.append(f"{probability_text(probability):<11}  {count:<6}  {program_text(shown, trace.calculus)}")
    return lines


def trace_data(trace: Trace) -> dict[str, object]:
    data: dict[str, object] = {
        "calculus": trace.calculus,
        "strategy": trace.strategy,
        "abbreviations": trace.abbreviations,
        "steps": [
            {"step": index, "normal": normal, "programs": [_line_data(line) for line in step]}
            for index, (step, normal) in enumerate(zip(trace.steps, trace.normal, strict=True))
        ],
        "finished": trace.finished,
        "limit": round(trace.normal[-1], ACCURATE_DIGITS) if trace.finished else trace.limit,
    }
    if trace.options:
        data["options"] = [
            {
                "program": program,
                "rule": rule,
                "redex": [shown.start, shown.end],
                "surface": surface,
                "term": shown.term,
            }
            for program, _, rule, surface, shown in trace.options
        ]
    if trace.leaves is not None:
        data["leaves"] = [
            {"memory": shown.memory, "term": shown.term, "probability": probability, "count": count}
            for shown, probability, count in trace.leaves
        ]
    return data


def _line_data(line: Line) -> dict[str, object]:
    return {
        "probability": line.probability,
        "memory": line.shown.memory,
        "term": line.shown.term,
        "normal": line.normal,
        "rule": line.rule or None,
        "redex": [line.shown.start, line.shown.end] if line.rule else None,
        "surface": line.surface,
        "next": [place for _, place in line.children],
    } | ({"rejected": True} if line.rejected else {})
