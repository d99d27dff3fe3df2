"""Source text to circuit IR. Internal: anything here may change between releases."""
