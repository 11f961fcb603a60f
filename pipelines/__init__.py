"""Everything that touches the world: files, the store, Dagster, reports and the command line."""
