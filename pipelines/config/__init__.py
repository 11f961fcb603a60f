"""Reads and validates a hump's settings, layout and norms."""
