"""Distributions and effects fitted to measured cuts and to arrival times."""
