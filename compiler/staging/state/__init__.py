"""Values, and the machine that staging works on."""
