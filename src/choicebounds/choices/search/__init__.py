"""Which θ to test, and what the accepted ones say about each parameter."""
