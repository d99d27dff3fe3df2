"""The circuit IR: gates, classical expressions, operations and the readout."""
