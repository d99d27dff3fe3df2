"""One module for each command, beside the options and the output that they share."""
