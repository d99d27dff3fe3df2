"""The reduction graph: equal programs are one node, so loops and diamonds show."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Mapping

import networkx as nx

from qlambda.compiler.diagnostics import printable
from qlambda.compiler.frontend.unit import Unit
from qlambda.compiler.limits import Limits, deep_recursion

from ..program import Program
from ..steps import is_result, settled, sites, step, strategy_named
from .record import Trace, prepare, refuse_for_lineal, stopping_politely
from .text import probability_text, program_text

_MOST_NODES = 500
_LINE = 60


def reduction_graph(
    unit: Unit, args: Mapping[str, object], limits: Limits, strategy: str, steps: int, seed: int
) -> tuple[nx.MultiDiGraph, Trace]:
    """The graph, and a trace with only its notes and error. The strategy `all` follows every surface redex."""
    if unit.calculus == "lineal":
        refuse_for_lineal(args)
        return _lineal_graph(unit, strategy, steps, seed)
    graph, trace = nx.MultiDiGraph(), Trace(unit.calculus, strategy)
    with deep_recursion(limits):
        calculus, first, notation = prepare(unit, args, limits, strategy)
        choose = strategy_named(strategy, seed)
        nodes: dict[Program, int] = {}
        waiting: list[tuple[Program, int]] = []

        def node(program: Program, distance: int) -> int:
            if program not in nodes:
                label = program_text(notation.show(program), unit.calculus)
                nodes[program] = len(nodes)
                graph.add_node(nodes[program], label=label, normal=is_result(calculus, program))
                waiting.append((program, distance))
            return nodes[program]

        with stopping_politely(trace, unit, limits):
            node(settled(calculus, first), 0)
            for program, distance in waiting:
                if len(nodes) > _MOST_NODES:
                    trace.notes.append(f"the graph stops here, since it has more than {_MOST_NODES} programs")
                    break
                if distance == steps:
                    break
                chosen = sites(calculus, program.term) if strategy == "all" else [choose(calculus, program.term)]
                for site in filter(None, chosen):
                    for chance, reduct in step(calculus, program, site):
                        target = node(reduct, distance + 1)
                        graph.add_edge(
                            nodes[program], target, rule=site.redex.rule, chance=chance, surface=site.surface
                        )
    return graph, trace


def _lineal_graph(unit: Unit, strategy: str, steps: int, seed: int) -> tuple[nx.MultiDiGraph, Trace]:
    from qlambda.compiler.lineal.trace import graph_main

    found, graph = graph_main(unit, strategy, steps, seed, _MOST_NODES), nx.MultiDiGraph()
    for node, (text, normal) in enumerate(found.terms):
        graph.add_node(node, label=text, normal=normal)
    for source, target, rule in found.steps:
        graph.add_edge(source, target, rule=rule, chance=1, surface=True)
    return graph, Trace("lineal", strategy, notes=found.notes)


def graph_of(trace: Trace) -> nx.MultiDiGraph:
    """A recorded tree or sequence as it stands, with no more merged than it has."""
    graph, numbers = nx.MultiDiGraph(), itertools.count()
    reached = {0: next(numbers)}
    for lines in trace.steps:
        following: dict[int, int] = {}
        for place, node in reached.items():
            line = lines[place]
            graph.add_node(node, label=program_text(line.shown, trace.calculus), normal=line.normal)
            for chance, child in line.children:
                if not line.rule:
                    following.setdefault(child, node)
                    continue
                following[child] = following.get(child) or next(numbers)
                graph.add_edge(node, following[child], rule=line.rule, chance=chance, surface=line.surface)
        reached = following
    return graph


def dot(graph: nx.MultiDiGraph) -> str:
    """Normal forms have a double border, and steps off the surface are dashed."""
    lines = ["digraph reduction {", "  node [shape=box];"]
    for node, facts in graph.nodes(data=True):
        lines.append(f"  n{node} [label={_quoted(facts['label'])}{', peripheries=2' * facts['normal']}];")
    for source, target, facts in graph.edges(data=True):
        label = facts["rule"] + ("" if facts["chance"] == 1 else f" {probability_text(facts['chance'])}")
        lines.append(f"  n{source} -> n{target} [label={_quoted(label)}{', style=dashed' * (not facts['surface'])}];")
    return "\n".join([*lines, "}"])


def _quoted(text: str) -> str:
    rows = textwrap.wrap(printable(text), _LINE, break_on_hyphens=False)
    return '"' + "\\n".join([row.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for row in rows]) + '"'
