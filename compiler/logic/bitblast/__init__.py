"""Arithmetic on bits as conditions, whose size is polynomial in the width of the integers."""
