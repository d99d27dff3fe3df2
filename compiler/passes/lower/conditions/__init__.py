"""Conditions, cut down to what a target can test."""
