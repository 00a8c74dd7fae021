"""What starts the workflow, and what its jobs need."""
