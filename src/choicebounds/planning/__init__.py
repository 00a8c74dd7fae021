"""Check a study against its data, and size its jobs."""
