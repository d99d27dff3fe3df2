"""What kind of value each term of the default language has, as far as its text shows. No program is refused for it."""
