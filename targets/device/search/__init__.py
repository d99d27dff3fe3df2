"""The search for the circuit with the least estimated error on one device."""
