"""What runs at the hump: the parameter file, and exit speeds from it alone."""
