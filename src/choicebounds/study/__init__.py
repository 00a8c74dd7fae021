"""Which families exist, how a study is loaded and planned, and the two ways to run its plan."""
