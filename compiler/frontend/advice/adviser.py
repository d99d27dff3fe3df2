"""Finds what an error is about, and gives it the words and the fixes for that."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator

from ...diagnostics import Error, Label
from ...limits import deep_recursion
from ...source import Source, Span
from ..imported_circuits import HOW_TO_CALL, is_circuit_module
from ..outline import Declaration, Outline
from ..resolve import how_to_define
from ..shapes.inference import Misuse, analyse
from ..syntax import terms as t
from ..validity import Violation
from . import calls, habits, indexing, linearity, misuses, names, punctuation, qubits, search, steps, try_to_advise
from .diagnosis import Diagnosis, Phase, diagnose, is_plain, loading_error
from .edits import Proposal, holds, meets
from .surprises import surprises
from .trial import Trials

# Each trial reads the whole file again, so a larger one gets no advice.
_LARGEST_ADVISED = 300_000
_MOST_REPORTED, _WARNINGS_ADVISED = 50, 10
_MISUSES_TRIED = 2


def advise(error: Error, outline: Outline | None = None) -> None:
    """The error may come from loading or from evaluation. Its places have the text, which `outline` may be of."""
    sources = [span.source for span, _ in error.labels if not span.source.library]
    if error.is_advised or error.exit_status != Error.exit_status or not sources:
        return
    error.is_advised = True
    if "save it as UTF-8" in error.help:
        # The text is not what its writer sees, so no edit of it would help.
        return
    if error.title.startswith("this pattern") and any(is_circuit_module(span.source) for span, _ in error.labels):
        error.help = HOW_TO_CALL
    with deep_recursion():
        for source in dict.fromkeys(sources):
            if len(source.text) > _LARGEST_ADVISED:
                continue
            if not (outline and outline.source is source):
                outline = Outline(source, outline.files if outline else None)
            if _advise_in(outline, error):
                return


def warnings_of(source: Source) -> list[Error]:
    """What will most likely be a fault or a surprise if evaluation gets there, with the advice on it."""
    if len(source.text) > _LARGEST_ADVISED:
        return []
    outline = Outline(source)
    with deep_recursion():
        found = [warning for each in outline.declarations for warning in _warnings(each)]
    for warning in found[:_WARNINGS_ADVISED]:
        try_to_advise(warning, outline)
    return found[:_MOST_REPORTED]


def faults_of(outline: Outline) -> tuple[list[Error], list[Error]]:
    """The errors of every declaration, not only the first, and the warnings of those that have none."""
    errors: list[Error] = []
    warnings: list[Error] = []
    with deep_recursion():
        for each in outline.declarations:
            if len(errors) + len(warnings) >= _MOST_REPORTED:
                break
            if each.syntax_error or is_plain(each):
                found = diagnose(outline, [each])
                errors += [found.error] if found.error else [violation.error for violation in found.violations]
                if not (found.error or found.violations):
                    warnings += _warnings(each)
            else:
                warnings += _warnings(each)
            if each.is_circuit and each.path and not os.path.isfile(each.path):
                hint = "a path starts from the folder of the file that imports it"
                errors.append(Error(f"cannot read {each.path}: file not found", each.span, help=hint))
        whole = None if any(each.syntax_error for each in outline.declarations) else loading_error(outline)
        if whole and not any(error.labels[:1] == whole.labels[:1] for error in errors):
            errors.append(whole)
    return errors[:_MOST_REPORTED], warnings[:_MOST_REPORTED]


def _warnings(declaration: Declaration) -> list[Error]:
    sure = [misuse for misuse in analyse(declaration).misuses if misuse.is_sure] if is_plain(declaration) else []
    return [*[Error(misuses.title_of(each), each.term.span) for each in sure], *surprises(declaration)]


def _advise_in(outline: Outline, error: Error) -> bool:
    """Whether the cause lies in this file."""
    place = error.labels[0].span
    declaration = outline.at(place.start) if place.source is outline.source else None
    before = diagnose(outline, [declaration]) if declaration else Diagnosis(Phase.USES)
    if declaration and error.title == "this program has no `main`":
        return _settle(error, Trials(declaration, before, None), names.main_proposals(outline))
    if declaration and before.error and before.error.labels[0].span.start == place.start:
        return _for_an_error(declaration, before, error)
    for violation in before.violations:
        if declaration and all(label in error.labels for label in violation.error.labels):
            return _for_a_violation(declaration, before, violation, error)
    return _for_a_fault(outline, error)


def _for_an_error(declaration: Declaration, before: Diagnosis, error: Error) -> bool:
    place = error.labels[0].span
    proposals: list[Iterable[Proposal]] = []
    script = punctuation.script_as_main(declaration) if before.phase == Phase.SYNTAX else None
    if script and _settle(error, Trials(declaration, before, None), [script]):
        return True
    if error.title.startswith("a step must end"):
        proposals += [indexing.proposals(declaration, error), *_of_misuses_at(declaration, before, error)]
        proposals.append(steps.proposals(declaration, place))
    proposals.append(search.proposals(declaration, error))
    if error.title.startswith("unknown name"):
        proposals.append(names.proposals(declaration, place))
        if error.help.startswith("did you mean"):
            error.help = how_to_define(place.text, declaration.outline.calculus)
    elif declaration.word == "import" and before.phase == Phase.NAMES:
        proposals.append(names.module_proposals(declaration))
    if before.phase == Phase.SYNTAX:
        proposals.append(punctuation.proposals(declaration, error))
    if before.phase >= Phase.SYNTAX and is_plain(declaration):
        proposals.append(punctuation.unjoined_lines(declaration, error))
    return _settle(error, Trials(declaration, before, None), itertools.chain(*proposals))


def _for_a_violation(declaration: Declaration, before: Diagnosis, violation: Violation, error: Error) -> bool:
    trials, variable = Trials(declaration, before, violation), linearity.variable_of(declaration, violation)
    if variable is None:
        return False
    nature = linearity.nature_of(variable.shape)
    if nature == "qubit":
        error.title = linearity.title_for_a_qubit(violation)
    # The variable may be innocent, and only seem copied because a call does not parse as it was meant.
    if _settle(error, trials, indexing.proposals(declaration, error)):
        return True
    elsewhere = [punctuation.unjoined_lines(declaration, error), search.proposals(declaration, error)]
    elsewhere += _of_misuses_at(declaration, before, error)
    with_edits = (proposal for proposal in itertools.chain(*elsewhere) if proposal.edits)
    as_a_qubit = qubits.proposals(declaration, violation, variable)
    own = as_a_qubit if nature == "qubit" else linearity.proposals(declaration, violation, variable)
    _settle(error, trials, itertools.chain(with_edits, own))
    if nature == "unknown" and (other := trials.best(as_a_qubit)):
        error.help = f"{error.help}. If it is one, {other.help}" if error.fixes else other.help
        error.fixes = [*error.fixes, other.fix]
    return True


def _of_misuses_at(declaration: Declaration, before: Diagnosis, error: Error) -> list[Iterator[Proposal]]:
    marked = [
        misuse
        for misuse in before.misuses
        if misuse.is_likely and any(meets(_call_of(misuse), span) for span, _ in error.labels)
    ]
    return [misuses.proposals(declaration, misuse) for misuse in marked[:_MISUSES_TRIED]]


def _call_of(misuse: Misuse) -> Span:
    return misuse.whole.span if isinstance(misuse.whole, t.Apply) else misuse.term.span


def _for_a_fault(outline: Outline, error: Error) -> bool:
    """A fault of evaluation, or a warning: its cause is the misuse that has most of its places."""
    marked = [(span.source.name, span.start, span.end) for span, _ in error.labels]
    is_about_boxes = "box" in error.title + error.help
    is_about_the_result = error.title.startswith("the result is a function")

    def shared(misuse: Misuse) -> list[bool]:
        spans = [misuse.term.span, misuse.conflict.wanted.origin, *_applications(misuse.whole)]
        return [place in {(span.source.name, span.start, span.end) for span in spans if span} for place in marked]

    everywhere = [(each, misuse) for each in outline.declarations if is_plain(each) for misuse in analyse(each).misuses]
    suspects = [pair for pair in everywhere if shared(pair[1])[0] and (pair[1].is_likely or is_about_boxes)]
    # A call that lacks arguments is no fault until its result is used.
    own = [span for span, _ in error.labels if span.source is outline.source]
    suspects = suspects or [
        (declaration, misuse)
        for declaration, misuse in everywhere
        if misuse.is_sure and "function" in error.title
        if is_about_the_result or any(holds(span, misuse.term.span) for span in own)
    ]
    # A call that is wrong in itself comes before the calls that lead to it.
    suspects.sort(key=lambda pair: (bool(pair[1].user), -sum(shared(pair[1])), not pair[1].is_sure))
    for declaration, misuse in suspects[:_MISUSES_TRIED]:
        at_it = Error(error.title, misuse.term.span)
        proposals = itertools.chain(
            indexing.proposals(declaration, at_it),
            punctuation.unjoined_lines(declaration, at_it),
            [each for each in search.proposals(declaration, at_it, calls.HABITS + habits.HABITS) if each.edits],
            misuses.proposals(declaration, misuse),
        )
        if _settle(error, Trials(declaration, diagnose(outline, [declaration]), misuse), proposals):
            _point_at(error, misuse)
            return True
    for _, misuse in suspects[:1]:
        if misuse.is_sure and not any(meets(span, misuse.term.span) for span, _ in error.labels):
            error.labels.append(Label(misuse.term.span, f"{misuse.found.noun} is passed here"))
    return bool(suspects)


def _applications(term: t.Term) -> Iterator[Span]:
    """The compiler and the rewriter may place a fault at any prefix of a call."""
    yield term.span
    while isinstance(term, t.Apply):
        term = term.function
        yield term.span


def _point_at(error: Error, misuse: Misuse) -> None:
    """Leads with the place to mend, if the fault showed elsewhere."""
    place, first = misuse.term.span, error.labels[0].span
    edited = [span for fix in error.fixes[:1] for span, _ in fix.edits]
    if first.source is place.source and (meets(first, place) or any(meets(first, span) for span in edited)):
        return
    others = [label for label in error.labels if not (label.span.source is place.source and meets(label.span, place))]
    surfaces = [Label(span, text or "the fault surfaces here") for span, text in others]
    error.labels = [Label(place, "in this call" if isinstance(misuse.whole, t.Apply) else ""), *surfaces]


def _settle(error: Error, trials: Trials, proposals: Iterable[Proposal]) -> bool:
    """Gives the error the best proposal that works, or else the first that is only words."""
    words: list[Proposal] = []

    def with_edits() -> Iterator[Proposal]:
        for proposal in proposals:
            if proposal.edits:
                yield proposal
            elif not proposal.whole:
                words.append(proposal)

    if best := trials.best(with_edits()):
        error.help, error.fixes = best.help, [best.fix]
    elif words:
        error.help = words[0].help
    return bool(best or words)
