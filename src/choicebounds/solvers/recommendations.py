"""A linear program over recommendations, of which (21), (22) and the bounds on welfare are cases.

A mediator who sees the state recommends one of a few *actions*. The unknowns are x[e, a, v] ≥ 0, and she solves

    maximise     Σ values[e, a, v] · x[e, a, v]
    consistency  Σ_a x[e, a, v] = mass[e, v]
    obedience    Σ_v (payoffs[e, better, v] − payoffs[e, worse, v]) · x[e, a, v] ≥ 0   for each row (a, better, worse)
    data match   Σ x over the actions of group g = shares[g]                           for each share.
"""

from typing import NamedTuple

from choicebounds.basics.arrays import Floats, Ints


class Recommendations(NamedTuple):
    payoffs: Floats  # [e, option, v]
    mass: Floats  # [e, v]
    values: Floats  # [e, a, v], of order one. The axis of types or of states may have length 1.
    rows: Ints  # [row, (action, better, worse)], sorted by action
    groups: Ints  # [a] or -1 for none
    shares: Floats  # [g]
