"""The accuracy that every solver route works to. Units are probabilities unless stated."""

# Payoffs in one state that differ by less than this share of that state's largest payoff are tied.
TIE = 2e-15
# The structured solver stops once its lower and upper bounds are this close.
TARGET_GAP = 3e-8
# If it can get no closer, it still accepts this gap. Beyond it, the program goes to cvxpy.
ACCEPTED_GAP = 1e-7
# A recommendation is obedient if changing its payoff differences by this share would make it so.
OBEDIENCE = 1e-9
# Choice probabilities this close to Q belong to it.
MEMBERSHIP = 1e-7
# Two routes that differ by more than this disagree.
AGREEMENT = 1e-6
