"""The checks of `safety_margins`, a module for each kind."""
