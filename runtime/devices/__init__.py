"""Runs on hardware, on its snapshots, and on any Qiskit backend."""
