"""Models map a parameter vector θ and a cell's covariates to a prediction set."""
