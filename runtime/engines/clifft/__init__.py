"""Circuits with few gates that are not Clifford, on Clifft."""
