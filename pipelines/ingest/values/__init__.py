"""From cells to typed rows, and to the reasons why some are rejected."""
