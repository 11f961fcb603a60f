"""A hump's own rolling law, from all its cuts together. Start at `fit.fit_law`."""
