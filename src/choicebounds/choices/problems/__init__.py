"""One chooser's problem, whose equilibria the solvers find, and finite stand-ins for her prior."""
