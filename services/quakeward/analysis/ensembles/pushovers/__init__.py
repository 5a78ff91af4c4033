"""Pushovers of many models at once."""
