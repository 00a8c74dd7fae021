"""Results, tables and figures of entry games."""
