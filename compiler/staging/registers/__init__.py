"""`when`, and functions on the items of a list by their indices: `on`, `on_each` and `using`."""
