"""Slips in setting a hump up, recognised from its records."""
