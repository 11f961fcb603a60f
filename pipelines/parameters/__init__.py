"""The parameter file for controllers: its format, its history, and exit speeds from it."""
