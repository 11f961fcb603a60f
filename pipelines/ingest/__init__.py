"""Turns users' record files into clean rows in the store."""
