"""The things in a yard: track, cuts, retarders, wind, and the norms and law that they obey."""
