"""What every family reports with: result files, tables, the look of figures, and the page."""
