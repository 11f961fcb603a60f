"""A simulated yard of three humps, which `humpyard demo` runs."""
