"""Writes a function that is called often as Python source. It has only fast paths: the closures do the rest."""
