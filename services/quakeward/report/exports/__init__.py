"""Fragility in the formats of other programs: one module a program."""
