"""What the programs of the papers' calculi call while they are staged."""
