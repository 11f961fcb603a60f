"""Writes simulated humps with their truth, and the hump that `humpyard init` starts from."""
