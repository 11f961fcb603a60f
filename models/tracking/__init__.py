"""What really rolled, from the plan and the raw logs."""
