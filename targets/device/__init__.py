"""From the IR to a circuit that one device accepts."""
