"""The passes of -O2, which keep the distribution of results but not the experiment."""
