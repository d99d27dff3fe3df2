"""A truth table as a short xor of conjunctions of literals: its pseudo-Kronecker form."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

# Each variable in it, with the value that it must have.
Cube: TypeAlias = tuple[tuple[int, int], ...]

# How many subfunctions are searched exactly. After those, the two with the fewest ones are taken.
_SEARCHED = 4_000


class _Form(NamedTuple):
    """The xor of the parts, each under a literal of the last variable or under none."""

    cubes: int
    literals: int
    parts: tuple[tuple[int | None, _Form], ...] = ()


def cubes(table: int, width: int) -> list[Cube]:
    found: list[Cube] = []
    pending: list[tuple[_Form, int, Cube]] = [(_form(table, width, {}), width, ())]
    while pending:
        form, left, cube = pending.pop()
        if form.cubes and not form.parts:
            found.append(cube)
        pending += [
            (part, left - 1, cube if value is None else ((left - 1, value), *cube)) for value, part in form.parts
        ]
    return found


def _form(table: int, width: int, known: dict[tuple[int, int], _Form]) -> _Form:
    if not table or table.bit_count() == 1 << width:
        return _Form(1 if table else 0, 0)
    if (table, width) not in known:
        one, zero = divmod(table, 1 << (1 << width - 1))
        # Shannon's expansion, and the two of Davio.
        expansions = [((0, zero), (1, one)), ((None, zero), (1, zero ^ one)), ((None, one), (0, zero ^ one))]
        if len(known) > _SEARCHED:
            expansions = [min(expansions, key=lambda parts: sum(part.bit_count() for _, part in parts))]
        forms = [_joined([(value, _form(part, width - 1, known)) for value, part in parts]) for parts in expansions]
        known[table, width] = min(forms, key=lambda form: 2 * form.cubes + form.literals)
    return known[table, width]


def _joined(parts: list[tuple[int | None, _Form]]) -> _Form:
    literals = sum(form.literals + (0 if value is None else form.cubes) for value, form in parts)
    return _Form(sum(form.cubes for _, form in parts), literals, tuple(parts))
