"""A simulated yard of two humps, which `humpyard demo` runs."""
