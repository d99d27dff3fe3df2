"""Passes that make a circuit cheaper."""
