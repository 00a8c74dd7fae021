"""Read, check and combine configs."""
