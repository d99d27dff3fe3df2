"""Evaluates expressions for many shots at once, on NumPy arrays, with exactly the values that `expr.evaluate` gives.

An operation runs on whole arrays only where NumPy is known to agree with Python. Any other is worked out by Python
itself, once for each different set of operands. So integers never wrap, and 1, 1.0, 0.0 and -0.0 stay apart.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qlambda.compiler.ir.arithmetic import Numeric
from qlambda.compiler.ir.expr import Expr, Truth, combine, inputs, walk

Array: TypeAlias = NDArray[Any]

LOGIC: dict[str, np.ufunc] = {"not": np.logical_not, "and": np.logical_and, "or": np.logical_or, "xor": np.not_equal}
_COMPARISONS: dict[str, np.ufunc] = {
    "==": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
_ARITHMETIC: dict[str, np.ufunc] = {"+": np.add, "-": np.subtract, "*": np.multiply, "neg": np.negative, "abs": np.abs}
_DIVISIONS: dict[str, np.ufunc] = {"//": np.floor_divide, "%": np.remainder}
# The narrowest type for integers of each bit length, sign aside.
_INTEGER_TYPES = [np.int8] * 8 + [np.int16] * 8 + [np.int32] * 16 + [np.int64] * 32
# Every integer up to this is a float.
_EXACT_FLOAT = 2**53
# Far below any limit on an integer's size. Larger products are left to Python, which checks that limit.
_LONGEST_PRODUCT = 2**12
_KEY_RANGE = 2**62
# Integers in a range this small stand for themselves in a key. Others are numbered first.
_SMALL_RANGE = 2**30


class _Column(NamedTuple):
    """A value for each shot, or one for all. If they are all integers, none is larger in size than `bound`."""

    values: Array
    bound: int | None


class Distinct(NamedTuple):
    """The different rows of values, and the number of each shot's row."""

    rows: list[tuple[Numeric, ...]]
    numbers: Array


class ColumnReader:
    """Evaluates the same roots for any number of batches of shots."""

    def __init__(self, roots: Sequence[Expr]) -> None:
        self._roots = list(roots)
        self._order = walk(roots)
        self._last_use = {each: node for node in self._order for each in inputs(node) if isinstance(each, Expr)}
        for root in roots:
            self._last_use.pop(root, None)

    def distinct(self, read_bit: Callable[[int], Array], shots: int) -> Distinct:
        """`read_bit` gives a bit's value in each shot, as booleans."""
        columns: dict[Expr, _Column] = {}
        constants: dict[Hashable, _Column] = {}

        def constant(number: Numeric) -> _Column:
            key = _key(number)
            return constants.get(key) or constants.setdefault(key, _column_of([number]))

        with np.errstate(all="ignore"):
            for node in self._order:
                if node.op == "bit":
                    columns[node] = _Column(read_bit(node.newest), 1)
                    continue
                needed = inputs(node)
                operands = [columns[each] if isinstance(each, Expr) else constant(each) for each in needed]
                columns[node] = _combined(node, operands, shots)
                for each in needed:
                    if isinstance(each, Expr) and self._last_use.get(each) is node:
                        columns.pop(each, None)
        return _distinct([columns[root] for root in self._roots], shots)

    def of_integers(self, shots: Sequence[int], places: Mapping[int, int] | None = None) -> Distinct:
        """For shots that are integers, with bit n at the weight 2^n, or else at its place. One with no place is 0."""
        if not shots:
            return Distinct([], np.zeros(0, np.int64))
        length = max(shots).bit_length() // 8 + 1
        packed = np.frombuffer(b"".join([shot.to_bytes(length, "little") for shot in shots]), np.uint8)
        rows = np.ascontiguousarray(packed.reshape(-1, length).T)

        def read_bit(index: int) -> Array:
            row, shift = divmod(index if places is None else places.get(index, 8 * length), 8)
            return (rows[row] >> shift & 1).view(bool) if row < length else np.zeros(1, bool)

        return self.distinct(read_bit, len(shots))


def condition_columns(conditions: Sequence[Truth], read_bit: Callable[[int], Array], shots: int) -> list[Array]:
    """The value of each in each shot, as booleans."""
    columns: dict[Expr, Array] = {}
    for node in walk(conditions):
        operands = [columns[each] for each in node.operands if isinstance(each, Expr)]
        columns[node] = read_bit(node.newest) if node.op == "bit" else LOGIC[node.op](*operands)
    return [columns[each] if isinstance(each, Expr) else np.full(shots, bool(each)) for each in conditions]


def _key(number: Numeric) -> Hashable:
    """Equal for numbers that print alike."""
    return repr(number) if type(number) is float else number


def _combined(node: Expr, operands: list[_Column], shots: int) -> _Column:
    watched = node.operands[0] if node.op == "faults" else None
    if isinstance(watched, Expr):
        if _at_once(watched.op, operands) is not None:
            return _Column(np.zeros(1, bool), 1)
    elif (column := _at_once(node.op, operands)) is not None:
        return column
    rows, numbers = _distinct(operands, shots)
    values, bound = _column_of([combine(node, row) for row in rows])
    return _Column(values[numbers], bound)


def _at_once(op: str, operands: list[_Column]) -> _Column | None:
    """None unless the operation has a value in every shot, and NumPy gives that value."""
    if op in LOGIC:
        return _Column(LOGIC[op](*map(_truth, operands)), 1)
    if op == "select":
        return _selected(*operands)
    if op in _COMPARISONS:
        as_they_are = _are_integers(operands) or _are_floats(operands, _EXACT_FLOAT)
        arrays = [each.values if as_they_are else _objects(each) for each in operands]
        return _Column(_COMPARISONS[op](*arrays), 1)
    if op in _ARITHMETIC:
        return _arithmetic(op, operands)
    if op == "/" and _are_floats(operands, _EXACT_FLOAT) and operands[1].values.all():
        return _Column(np.true_divide(operands[0].values, operands[1].values, dtype=np.float64), None)
    if op in _DIVISIONS and _are_integers(operands) and operands[1].values.all():
        top, bottom = (each.bound or 0 for each in operands)
        return _on_integers(_DIVISIONS[op], operands, top if op == "//" else bottom)
    return None


def _arithmetic(op: str, operands: list[_Column]) -> _Column | None:
    if _are_integers(operands):
        bounds = [each.bound or 0 for each in operands]
        bound = bounds[0] * bounds[1] if op == "*" else sum(bounds)
        if op == "*" and bound.bit_length() > _LONGEST_PRODUCT:
            return None
        return _on_integers(_ARITHMETIC[op], operands, bound)
    if _are_floats(operands, _KEY_RANGE):
        return _Column(_ARITHMETIC[op](*[each.values for each in operands], dtype=np.float64), None)
    if op == "*" and not any(each.values.dtype == np.float64 for each in operands):
        return None
    try:
        return _Column(_ARITHMETIC[op](*map(_objects, operands)), None)
    except OverflowError:
        return None


def _on_integers(function: np.ufunc, operands: list[_Column], bound: int) -> _Column:
    length = max(bound, *[each.bound or 0 for each in operands]).bit_length()
    if length >= len(_INTEGER_TYPES):
        return _integers(function(*map(_objects, operands)), bound)
    return _Column(function(*[each.values for each in operands], dtype=_INTEGER_TYPES[length]), bound)


def _selected(when: _Column, one: _Column, zero: _Column) -> _Column:
    bound = None if one.bound is None or zero.bound is None else max(one.bound, zero.bound)
    if (one.bound is None) == (zero.bound is None) and object not in (one.values.dtype, zero.values.dtype):
        return _Column(np.where(_truth(when), one.values, zero.values), bound)
    return _Column(np.where(_truth(when), _objects(one), _objects(zero)), bound)


def _are_integers(columns: list[_Column]) -> bool:
    return None not in [each.bound for each in columns]


def _are_floats(columns: list[_Column], largest: int) -> bool:
    """Whether each holds floats alone, or integers alone that are no larger than this."""
    return all(each.values.dtype == np.float64 if each.bound is None else each.bound <= largest for each in columns)


def _truth(column: _Column) -> Array:
    return column.values if column.values.dtype == bool else np.not_equal(column.values, 0)


def _numbers(values: Array) -> Array:
    """Python would be given True for a boolean 1."""
    return values.view(np.int8) if values.dtype == bool else values


def _objects(column: _Column) -> Array:
    return _numbers(column.values).astype(object, copy=False)


def _integers(objects: Array, bound: int) -> _Column:
    length = bound.bit_length()
    return _Column(objects.astype(_INTEGER_TYPES[length]) if length < len(_INTEGER_TYPES) else objects, bound)


def _column_of(numbers: list[Numeric]) -> _Column:
    kinds = set(map(type, numbers))
    if float not in kinds:
        return _integers(np.array(numbers, object), int(max(max(numbers), -min(numbers))))
    return _Column(np.array(numbers, np.float64 if len(kinds) == 1 else object), None)


def _distinct(columns: list[_Column], shots: int) -> Distinct:
    """Each column is a digit of a key, which is numbered afresh whenever it would outgrow its type."""
    keys, size = np.zeros(shots, np.int64), 1
    for column in columns:
        digits, base = _digits(column)
        if size * base > _KEY_RANGE:
            keys, size = _numbered(keys)[0], shots
        keys *= base
        keys += digits
        size *= base
    numbers, firsts = _numbered(keys)
    values = [_numbers(np.broadcast_to(each.values, shots)[firsts]).tolist() for each in columns]
    return Distinct(list(zip(*values, strict=True)) if columns else [()], numbers)


def _digits(column: _Column) -> tuple[Array, int]:
    """Numbers from 0 up that are equal where the values print alike, and a number that they are all under."""
    values, bound = column
    if values.dtype == bool:
        return values, 2
    if bound is not None and bound < _SMALL_RANGE:
        return np.add(values, bound, dtype=np.int64), 2 * bound + 1
    if values.dtype == object:
        seen: dict[Hashable, int] = {}
        return np.array([seen.setdefault(_key(each), len(seen)) for each in values.tolist()]), len(seen)
    numbers, firsts = _numbered(values.view(np.int64) if bound is None else values)
    return numbers, len(firsts)


def _numbered(keys: Array) -> tuple[Array, Array]:
    """The rank of each key among the different ones, and a place of each of those. `np.unique` imports far more."""
    order = keys.argsort()
    ordered = keys[order]
    is_new = np.ones(len(keys), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    numbers = np.empty(len(keys), np.int64)
    numbers[order] = is_new.cumsum() - 1
    return numbers, order[is_new]
