"""Facts about a circuit. Nothing here changes one."""
