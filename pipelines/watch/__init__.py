"""What is wrong in an output folder now, and the alerts that tell of each change in that."""
