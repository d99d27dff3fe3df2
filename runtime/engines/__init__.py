"""The simulators, the protocol that they share, and the choice among them."""
