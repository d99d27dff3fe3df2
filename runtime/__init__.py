"""Running programs and gathering results. Internal: anything here may change between releases."""
