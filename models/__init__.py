"""The science: pure functions on arrays and small frozen types. No files, no printing."""
