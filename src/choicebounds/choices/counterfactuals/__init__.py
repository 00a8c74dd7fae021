"""What would happen if an attribute changed, or if everyone were informed."""
