"""The interactive part of the screening report: a map, a table, and each building's curves."""
