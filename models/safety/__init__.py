"""Stability of wagons under braking, and the stage limits that follow from it."""
