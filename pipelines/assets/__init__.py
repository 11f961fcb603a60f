"""The Dagster assets. Each module reads tables, calls the models, and declares what it makes."""
