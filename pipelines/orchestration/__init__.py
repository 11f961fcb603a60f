"""How the assets are run: jobs, schedules, and `humpyard run`."""
