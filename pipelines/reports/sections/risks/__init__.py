"""What could derail or run away: the track, the margins, the stage limits, standing stock."""
