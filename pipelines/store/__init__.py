"""The Parquet store and the DuckDB file published from it."""
