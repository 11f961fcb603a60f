"""Reads a hump's own description: `hump.toml`, its track and its norms."""
