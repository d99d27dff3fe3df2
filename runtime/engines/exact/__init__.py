"""The exact engine: the circuit IR, run over weighted branches."""
