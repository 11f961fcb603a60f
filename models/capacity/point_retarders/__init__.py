"""Point retarders and boosters: small units along the track in place of beam retarders."""
