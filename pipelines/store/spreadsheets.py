"""Keeps users' text from being run as a formula when a CSV file is opened in a spreadsheet."""

import re

# It starts as a formula does, and is not a plain number.
_FORMULA = re.compile(r"(?![+-]?\d+([.,]\d+)?([eE][+-]?\d+)?$)\s*[=+@＝＋＠－-]|[\t\r]")


def as_text(cell: str) -> str:
    """The cell, after an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell
