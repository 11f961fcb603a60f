"""Rolling resistance, capacity and safety margins for railway hump yards."""

__version__ = "0.1.0"
