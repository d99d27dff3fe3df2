"""Passes that fit a flat circuit to the qubits and connections of a device. They keep the experiment."""
