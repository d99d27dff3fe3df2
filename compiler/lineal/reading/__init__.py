"""Lineal text to terms."""
