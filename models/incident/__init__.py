"""One cut after the event: its run, and what stands out about it."""
