"""The best attention filter for each order, which prices the columns of random attention."""
