"""Reductions for people to read."""
