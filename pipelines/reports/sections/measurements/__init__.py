"""What was measured: resistance, the rolling law, intervals, wind, and their trends."""
