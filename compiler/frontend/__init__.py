"""Text to a checked program: decoding, parsing, imports, names and validity."""
