"""Fits each weight class's resistance, and finds the wagons and defects that stand out."""

from humpyard.pipelines.steps.resistance_fits.step import CHECKS, run

__all__ = ["CHECKS", "run"]
