"""Tokens, terms, the parser and the printer."""
