"""Works out the shapes in one `def`, and notes where they do not fit. Its names need not all be known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...ir.gates import BY_SPELLING
from ...source import Span
from ..outline import Declaration
from ..syntax import terms as t
from .shape import ANY, Conflict, Shape, TooMuchWork, Unifier
from .signatures import builtin_shape

_WORK_A_TOKEN, _SPARE_WORK = 200, 10_000


class Variable(NamedTuple):
    """`scope` is the term in which it is bound, and `binding` the one that binds it."""

    binder: t.Bind
    shape: Shape
    binding: t.Term
    scope: t.Term
    uses: list[t.Var]


class Misuse(NamedTuple):
    """`term` has the shape `found`, where `user`, a part of `whole`, wants another.

    One that is not sure may be sound, and only explains a fault that evaluation has met.
    """

    term: t.Term
    whole: t.Term
    user: str
    wanted: Shape
    found: Shape
    conflict: Conflict

    @property
    def is_sure(self) -> bool:
        return self.conflict.is_sure

    @property
    def is_likely(self) -> bool:
        """A `!` variable that is passed on without its `!` is most often plain data, and then all is well."""
        return self.is_sure or not self.lacks_box

    @property
    def lacks_box(self) -> bool:
        return self.conflict.wanted.kind == "shared" and self.conflict.found.kind != "qubit"


@dataclass
class Analysis:
    """`variables` are keyed by where their binders start."""

    shape: Shape
    variables: dict[int, Variable] = field(default_factory=dict)
    misuses: list[Misuse] = field(default_factory=list)


_ANALYSES: WeakKeyDictionary[Declaration, Analysis] = WeakKeyDictionary()


def analyse(declaration: Declaration) -> Analysis:
    """Call it under `deep_recursion`."""
    if declaration not in _ANALYSES:
        # A recursive call finds this one, and so has the same shape as the whole.
        _ANALYSES[declaration] = analysis = Analysis(Shape("unknown"))
        _Inference(declaration, analysis, {declaration: analysis.shape}).run()
    return _ANALYSES[declaration]


def analyse_with_callers(declaration: Declaration) -> Analysis:
    """Also takes in what the file's other `def`s pass to it, which tells of a parameter that it only moves."""
    analysis = Analysis(Shape("unknown"))
    fixed = {declaration: analysis.shape}
    _Inference(declaration, analysis, fixed).run()
    for caller in declaration.outline.own.values():
        if caller is not declaration and declaration.name and declaration.name.text in caller.span.text:
            _Inference(caller, Analysis(Shape("unknown")), fixed).run()
    return analysis


class _Inference:
    """The declarations in `fixed` have one shape for all their uses."""

    def __init__(self, declaration: Declaration, analysis: Analysis, fixed: Mapping[Declaration, Shape]) -> None:
        self._declaration = declaration
        self._analysis = analysis
        self._fixed = fixed
        self._unifier = Unifier(_SPARE_WORK + _WORK_A_TOKEN * len(declaration.tokens))
        self._scopes: dict[str, list[Variable]] = {}

    def run(self) -> None:
        declaration, analysis = self._declaration, self._analysis
        shape = ANY
        try:
            if declaration.body is not None and declaration.outline.calculus == "default":
                shape = self._function(declaration.body, analysis.shape)
            elif declaration.word == "gate" and not declaration.syntax_error:
                qubits = [Shape("qubit")] * int(declaration.tokens[2].text)
                operand = Shape("tuple", *qubits) if len(qubits) > 1 else qubits[0]
                shape = Shape("function", operand, operand, may_be_gate=True)
            self._unifier.fit(analysis.shape, shape)
        except (TooMuchWork, RecursionError):
            shape = ANY
        analysis.shape = shape
        analysis.misuses = [each for each in analysis.misuses if each.is_sure or _may_be_wrong(each)]

    def _term(self, term: t.Term) -> Shape:
        self._unifier.spend()
        match term:
            case t.Var() | t.Builtin():
                return self._name(term, [], term.span)
            case t.Number():
                return Shape("number")
            case t.Ket():
                qubits = [Shape("qubit") for _ in term.symbols]
                return qubits[0] if len(qubits) == 1 else Shape("tuple", *qubits)
            case t.Apply():
                return self._application(term)
            case t.Lambda():
                return self._function(term, Shape("unknown"))
            case t.Let():
                return self._let(term, term.pattern, term.value, term.body)
            case t.Step():
                return self._let(term, _as_pattern(term.call.argument), term.call, term.body)
            case t.LetRec():
                own = Variable(term.binder, Shape("unknown"), term, term, [])
                shape = self._under([own], term.value, own.shape)
                return self._under([own._replace(shape=shape)], term.body)
            case t.If():
                self._need(Shape("number", origin=term.condition.span), term.condition, term, "`if`")
                return self._unifier.join(self._term(term.then), self._term(term.otherwise))
            case t.Match():
                return self._match(term)
            case t.Binary():
                return self._binary(term)
            case t.Unary():
                return self._need(Shape("number", origin=term.span), term.operand, term, f"`{term.operator}`")
            case t.Bang():
                return Shape("box", self._term(term.body))
            case t.TupleOf():
                return Shape("tuple", *[self._term(item) for item in term.items])
            case t.ListOf():
                item, *others = [self._term(each) for each in term.items] or [Shape("unknown")]
                for other in others:
                    item = self._unifier.join(item, other)
                return Shape("list", item)
        return ANY

    def _function(self, term: t.Term, own: Shape) -> Shape:
        """Gives `own` its parameters before the body is read, so that a recursive call finds them."""
        if not isinstance(term, t.Lambda):
            self._unifier.fit(own, shape := self._term(term))
            return shape
        (parameter, variables), result = self._pattern(term.pattern, term, term.body), Shape("unknown")
        self._unifier.fit(own, Shape("function", parameter, result))
        return Shape("function", parameter, self._under(variables, term.body, result))

    def _name(self, name: t.Var | t.Builtin, arguments: Sequence[Shape], origin: Span) -> Shape:
        if isinstance(name, t.Var) and self._scopes.get(name.name):
            variable = self._scopes[name.name][-1]
            variable.uses.append(name)
            return variable.shape
        if isinstance(name, t.Var) and (declaration := self._declaration.outline.visible.get(name.name)):
            return self._fixed.get(declaration) or analyse(declaration).shape.instance()
        return builtin_shape(name.name, arguments, origin)

    def _builtin_at(self, head: t.Term) -> str:
        if not isinstance(head, t.Var) or self._scopes.get(head.name) or head.name in self._declaration.outline.visible:
            return ""
        return head.name

    def _always_fails(self, term: t.Term) -> bool:
        """Whether it is `assert 0 "why"`, which gives nothing, and so fits anywhere."""
        match term:
            case t.Apply(t.Apply(head, t.Number(0))):
                return self._builtin_at(head) == "assert"
        return False

    def _need(self, wanted: Shape, term: t.Term, whole: t.Term, user: str, found: Shape | None = None) -> Shape:
        found = found or self._term(term)
        if conflict := self._unifier.fit(wanted, found):
            self._analysis.misuses.append(Misuse(term, whole, user, wanted.instance(), found.instance(), conflict))
        return wanted

    def _application(self, term: t.Apply) -> Shape:
        head, arguments = t.spine(term)
        builtin = self._builtin_at(head)
        shapes = [self._term(argument) for argument in arguments]
        if self._always_fails(term):
            return Shape("unknown")
        if builtin == "meas" and isinstance(arguments[0], t.TupleOf) and len(arguments[0].items) == 3:
            qubit, zero, one = shapes[0].parts
            self._need(Shape("qubit", origin=term.span), arguments[0].items[0], term, "`meas`", qubit)
            function = Shape("function", ANY, self._unifier.join(zero, one))
        else:
            function = self._name(head, shapes, term.span) if isinstance(head, t.Var | t.Builtin) else self._term(head)
        user = f"`{head.name}`" if isinstance(head, t.Var | t.Builtin) else "this function"
        misuses = self._analysis.misuses
        earlier = len(misuses)
        for place, (argument, shape) in enumerate(zip(arguments, shapes, strict=True)):
            function = function.opened if function.found.kind == "shared" else function.found
            if function.kind == "unknown":
                applied = Shape("function", Shape("unknown"), Shape("unknown"), origin=term.span, may_be_gate=True)
                self._unifier.fit(function, applied)
                function = applied
            if function.kind != "function":
                # A tuple is a function in the paper's encoding, but what a gate gives back is seldom meant as one.
                is_odd = function.kind == "tuple" and (builtin in BY_SPELLING or shape.found.kind != "function")
                if is_odd or function.kind not in ("any", "tuple"):
                    wanted, callee = Shape("function", ANY, ANY), _applied_to(term, len(arguments) - place)
                    conflict = Conflict(wanted, function, not (is_odd or function.guess))
                    misuses.append(Misuse(callee, term, "", wanted, function.instance(), conflict))
                return ANY
            if not self._serves_again(head):
                self._pass(function.parts[0].found, argument, shape, term, user)
            elif self._unifier.fit(function.parts[0], shape, guess=True):
                return ANY
            if any(each.is_sure for each in misuses[earlier:]):
                return ANY
            function = function.parts[1]
        return function

    def _serves_again(self, head: t.Term) -> bool:
        """A function in a box may be used at several shapes, as a `def` may. So only its first use makes demands."""
        variable = self._scopes[head.name][-1] if isinstance(head, t.Var) and self._scopes.get(head.name) else None
        is_boxed = variable and variable.binder.duplicable and not isinstance(variable.binding, t.LetRec)
        return bool(variable and is_boxed and len(variable.uses) > 1)

    def _pass(self, parameter: Shape, argument: t.Term, shape: Shape, whole: t.Term, user: str) -> None:
        variables = self._scopes.get(argument.name) if isinstance(argument, t.Var) else None
        if parameter.kind == "shared" and variables and variables[-1].binder.duplicable:
            # Using a `!` variable opens its box, if it has one. So it needs a `!` again, unless it is plain data.
            conflict = Conflict(parameter, shape, False)
            self._analysis.misuses.append(Misuse(argument, whole, user, parameter, shape, conflict))
            parameter = parameter.parts[0]
        self._need(parameter, argument, whole, user, shape)

    def _let(self, whole: t.Let | t.Step, pattern: t.Pattern | None, value: t.Term, body: t.Term) -> Shape:
        found = self._term(value)
        if pattern is None:
            return self._term(body)
        wanted, variables = self._pattern(pattern, whole, body)
        if wanted.kind == "shared" and found.found.kind == "unknown":
            self._unifier.fit(wanted.parts[0], found, guess=True)
        self._need(wanted, value, whole, "this step" if isinstance(whole, t.Step) else "this pattern", found)
        shape = self._under(variables, body)
        return Shape("unknown") if self._always_fails(value) else shape

    def _match(self, term: t.Match) -> Shape:
        head, heads = self._pattern(term.head, term, term.nonempty)
        tail, tails = self._pattern(term.tail, term, term.nonempty)
        item = Shape("unknown")
        items = self._need(Shape("list", item, origin=term.subject.span), term.subject, term, "`match`")
        self._unifier.fit(head, item, guess=True)
        self._unifier.fit(tail, items)
        return self._unifier.join(self._term(term.empty), self._under(heads + tails, term.nonempty))

    def _binary(self, term: t.Binary) -> Shape:
        user, number = f"`{term.operator}`", Shape("number", origin=term.span)
        if term.operator in ("::", "++"):
            first, rest = Shape("unknown"), Shape("unknown")
            if term.operator == "::":
                first = self._term(term.left)
            else:
                self._need(Shape("list", first, origin=term.span), term.left, term, user)
            self._need(Shape("list", rest, origin=term.span), term.right, term, user)
            return Shape("list", self._unifier.join(first, rest))
        sides = [(side, self._term(side)) for side in (term.left, term.right)]
        if term.operator in ("==", "!="):
            self._unifier.join(sides[0][1], sides[1][1])
            sides = [(side, shape) for side, shape in sides if shape.found.kind in ("qubit", "function", "box")]
        earlier = len(self._analysis.misuses)
        for side, shape in sides:
            self._need(number, side, term, user, shape)
        return number if len(self._analysis.misuses) == earlier else ANY

    def _pattern(self, pattern: t.Pattern, binding: t.Term, scope: t.Term) -> tuple[Shape, list[Variable]]:
        if isinstance(pattern, t.Bind):
            variable = Variable(pattern, Shape("unknown"), binding, scope, [])
            return Shape("shared", variable.shape, origin=pattern.span) if pattern.duplicable else variable.shape, [
                variable
            ]
        inner = [self._pattern(item, binding, scope) for item in pattern.items]
        shapes, variables = [shape for shape, _ in inner], [each for _, variables in inner for each in variables]
        if isinstance(pattern, t.TuplePattern):
            return Shape("tuple", *shapes, origin=pattern.span), variables
        item = Shape("unknown")
        for shape in shapes:
            item = self._unifier.join(item, shape) if shape.kind != "shared" else ANY
        return Shape("list", item, origin=pattern.span), variables

    def _under(self, variables: list[Variable], body: t.Term, own: Shape | None = None) -> Shape:
        for variable in variables:
            self._analysis.variables[variable.binder.span.start] = variable
            self._scopes.setdefault(variable.binder.name, []).append(variable)
        shape = self._function(body, own) if own else self._term(body)
        for variable in variables:
            self._scopes[variable.binder.name].pop()
        return shape


def _may_be_wrong(misuse: Misuse) -> bool:
    return not misuse.lacks_box or any(leaf.kind != "number" for leaf in misuse.found.leaves())


def _applied_to(application: t.Term, arguments: int) -> t.Term:
    """What is applied to the last so many arguments."""
    for _ in range(arguments):
        assert isinstance(application, t.Apply)
        application = application.function
    return application


def _as_pattern(term: t.Term) -> t.Pattern | None:
    """What a step binds again, if it ends in variables."""
    if isinstance(term, t.TupleOf | t.ListOf):
        items = [pattern for item in term.items if (pattern := _as_pattern(item)) is not None]
        kind = t.TuplePattern if isinstance(term, t.TupleOf) else t.ListPattern
        return kind(tuple(items), term.span) if len(items) == len(term.items) else None
    return t.Bind(term.name, False, term.span) if isinstance(term, t.Var) else None
