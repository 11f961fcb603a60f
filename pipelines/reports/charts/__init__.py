"""Inline SVG charts that stretch to any width while their text keeps its size."""
