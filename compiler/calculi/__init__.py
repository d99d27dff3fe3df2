"""The calculi of the three papers: their syntax, their validity, and their way into staging."""
