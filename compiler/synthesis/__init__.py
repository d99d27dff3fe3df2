"""Functions, matrices and states to gates."""
