"""Exit speeds from the last retarder, and the checks that keep bad data from a controller."""
