"""A simulated hump with a known truth: its track, trains, weather, controller and sensors."""
