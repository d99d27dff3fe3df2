"""Circuit IR to OpenQASM, Qiskit and devices. Internal: anything here may change between releases."""
