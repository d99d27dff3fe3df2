"""Branches on outcomes: both arms are staged, and then joined."""
