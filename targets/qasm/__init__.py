"""The OpenQASM writers. They import no Qiskit, except to decompose many controls for OpenQASM 2."""
