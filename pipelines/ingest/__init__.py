"""Reads users' files into clean records, and keeps the store in step with them."""
