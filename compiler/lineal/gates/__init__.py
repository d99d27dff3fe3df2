"""Lineal terms as gates and states: their matrices, and the proofs that they are unitary."""
