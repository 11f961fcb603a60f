"""Runs the humps' assets on workers: dagster-celery, Redis, PostgreSQL and a shared folder."""
