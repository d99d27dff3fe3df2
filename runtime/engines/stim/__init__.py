"""Clifford circuits with coins, on Stim."""
