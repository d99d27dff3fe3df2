"""Tries proposed fixes on a copy of the file."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

from ...diagnostics import Fix
from ...source import Source, Span
from ..outline import Declaration, Outline
from ..shapes.inference import Misuse
from ..validity import Violation
from .diagnosis import Diagnosis, Phase, diagnose
from .edits import Proposal, meets

_MOST_TRIALS = 40
# The characters that the trials of one fault may read in all, beyond those of the first few.
_MOST_READ, _FEWEST_TRIALS = 400_000, 4


class Trials:
    """Of fixes for one fault of a declaration: the `target`, or else the error of its diagnosis."""

    def __init__(self, declaration: Declaration, before: Diagnosis, target: Violation | Misuse | None) -> None:
        self._declaration = declaration
        self._before = before
        self._target = target
        self._left = min(_MOST_TRIALS, _FEWEST_TRIALS + _MOST_READ // (1 + len(declaration.outline.source.text)))

    def best(self, proposals: Iterable[Proposal]) -> Proposal | None:
        """The first of those that get furthest."""
        best, furthest, is_doubtful = None, (-1, 0), False
        for proposal in proposals:
            reach = self.reach(proposal)
            if reach and reach > furthest:
                best, furthest, is_doubtful = proposal, reach, False
            elif best and best.has_rivals and proposal.has_rivals and (reach == furthest or self._left <= 0):
                is_doubtful = True
            if best and not best.has_rivals and furthest == (Phase.USES, 0):
                break
        return None if is_doubtful else best

    def reach(self, proposal: Proposal) -> tuple[int, int] | None:
        """How far the checks get after it, if the fault has gone. More is better, and (`USES`, 0) is best."""
        if not proposal.edits or self._left <= 0:
            return None
        stray = self._before.error if self._before.phase == Phase.CHARACTERS else None
        if stray and not any(meets(span, stray.labels[0].span) for span, _ in proposal.edits):
            return None
        self._left -= 1
        outline, fix, before = self._declaration.outline, proposal.fix, self._before
        edited = Outline(Source(outline.source.name, fix.applied()), outline.files)
        others = [each for span, _ in fix.edits if span.start < span.end and (each := outline.at(span.start))]
        touched = list(dict.fromkeys([self._declaration, *others]))
        if len(touched) > 1 and before.phase == Phase.USES:
            before = diagnose(outline, touched)
        written = [
            edited.span(max(0, fix.moved(span.end) - len(text)), fix.moved(span.end)) for span, text in fix.edits
        ]
        regions = [edited.span(fix.moved(each.span.start), fix.moved(each.span.end)) for each in touched] + written
        after = diagnose(edited, [each for each in edited.declarations if _overlaps(each.span, regions)])
        if after.phase < before.phase or (proposal.whole and _is_faulty_at(after, written)):
            return None
        if after.error:
            assert before.error
            place, old = after.error.labels[0].span.start, before.error.labels[0].span
            has_moved_on = after.phase > before.phase or place > fix.moved(old.start) + (old.start == old.end)
            return (after.phase, place - len(edited.source.text)) if has_moved_on else None
        if before.phase == Phase.USES and not self._has_gone(before, after, fix):
            return None
        return after.phase, -after.faults

    def _has_gone(self, before: Diagnosis, after: Diagnosis, fix: Fix) -> bool:
        target = self._target
        if isinstance(target, Violation):
            binder = fix.moved(target.binder.span.start)
            stays = any(each.binder.span.start == binder and each.kind == target.kind for each in after.violations)
            return not stays and after.faults <= before.faults
        if isinstance(target, Misuse):
            place = fix.moved(target.term.span.start)
            stays = any(each.term.span.start == place and each.user == target.user for each in after.misuses)
            return not stays and after.faults + target.is_likely <= before.faults
        return after.faults <= before.faults


def _overlaps(span: Span, others: Iterable[Span]) -> bool:
    return any(span.start < other.end and other.start < span.end for other in others)


def _is_faulty_at(diagnosis: Diagnosis, places: list[Span]) -> bool:
    if diagnosis.error and diagnosis.phase <= Phase.SYNTAX:
        return diagnosis.error.labels[0].span.line in [place.line for place in places]
    errors = [diagnosis.error, *[violation.error for violation in diagnosis.violations if violation.kind != "unused"]]
    spans = itertools.chain(
        [span for error in errors if error for span, _ in error.labels],
        [misuse.term.span for misuse in diagnosis.misuses if misuse.is_sure],
    )
    return any(_overlaps(span, places) for span in spans)
