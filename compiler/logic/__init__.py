"""Reasoning about expressions over measured bits."""
