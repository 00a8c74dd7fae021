"""From a table, or a simulated population, to cells."""
