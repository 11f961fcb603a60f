"""Arrays, compiled kernels and change points: nothing here knows of railways."""
