"""`adj`, `ctrl` and the oracles."""
