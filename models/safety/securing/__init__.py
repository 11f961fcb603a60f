"""Securing standing stock: holding force, devices and brake shoes."""
