"""What the results rest on: the set-up, the records, the logs and the assumptions."""
