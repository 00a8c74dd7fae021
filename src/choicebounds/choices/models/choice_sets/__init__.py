"""People who know their payoffs, but may not see every alternative."""
