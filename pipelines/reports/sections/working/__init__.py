"""How the hump works: its retarders, its capacity, and how cuts part and arrive."""
