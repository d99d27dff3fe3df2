"""The six type systems, on one bidirectional checker."""
