"""Dampers for a chosen safety margin."""
