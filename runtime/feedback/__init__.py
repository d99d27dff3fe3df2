"""Runs a circuit, groups its shots by their outcomes, and resumes the program for each group."""
