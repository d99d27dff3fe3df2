"""Rewrites from circuit to circuit that keep the distribution of results."""
