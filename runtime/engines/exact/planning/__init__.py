"""A circuit as the steps that the exact engine runs."""
