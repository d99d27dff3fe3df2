"""What operators, patterns, gates and built-in functions do to values."""
