"""Means of sums of Pauli products."""
