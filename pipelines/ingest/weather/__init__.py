"""The weather archives and loggers that need no mapping."""
