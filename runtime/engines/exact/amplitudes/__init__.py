"""Quantum states, and the kernels that apply gates to them."""
