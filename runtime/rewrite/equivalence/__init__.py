"""Whether two programs give the same results and states."""
