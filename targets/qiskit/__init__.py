"""The IR as Qiskit's objects."""
