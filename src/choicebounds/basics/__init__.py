"""What every layer shares: errors, limits, arrays, cells, files and maximum likelihood."""
