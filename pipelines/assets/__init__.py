"""The Dagster assets: thin wrappers around the steps."""
