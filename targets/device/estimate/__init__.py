"""One model of errors: for choosing among circuits, for `stats` and `--dry-run`, and for a snapshot's noise."""
