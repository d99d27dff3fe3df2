"""The language server. It reads and checks programs, and runs none."""
