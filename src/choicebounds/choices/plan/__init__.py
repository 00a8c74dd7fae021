"""Check a study against its data, and lay out its steps."""
