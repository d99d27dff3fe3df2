"""Lineal, the linear-algebraic λ-calculus of Arrighi and Dowek: its rules, types, and use as a source of gates."""
