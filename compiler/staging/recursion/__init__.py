"""Recursion on outcomes, as a loop, as rounds, or by feedback."""
