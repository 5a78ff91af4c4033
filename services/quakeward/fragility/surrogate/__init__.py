"""Fragility from the response network, in place of time histories."""
