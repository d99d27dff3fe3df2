"""A compiler from the quantum λ-calculus to circuits. Only the names in `__all__` are public."""

from qlambda.compiler.diagnostics import Error

__all__ = ["Error"]
