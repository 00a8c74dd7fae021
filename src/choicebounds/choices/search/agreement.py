"""When the climbs towards one end may stop.

Two that reach one height prove little, for a bumpy boundary has many summits of much the same height. Such summits lie
apart, though, and that is taken as the sign to go on.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

from choicebounds.basics.arrays import Floats

# Two summits within this share of the interval are as high as each other. One beyond the second is plainly lower.
SAME, NEAR = 8e-3, 0.05
# So many climbs suffice, if all end within this share of the interval from the best, and this far from each other.
ENOUGH = ((3, SAME, 0.3), (4, SAME / 4, np.inf), (6, SAME, np.inf))
# If they differ, they go on until so many have reached the best summit, or two have and there were so many in all.
# A summit that one climb in six reaches is then found about nine times in ten.
HITS, BUMPY = 4, 12


class Climbs(NamedTuple):
    """Those in the piece of the box that holds the best point so far."""

    gaps: Floats  # below that point, as shares of the interval
    places: Floats  # in coordinates that make the piece about a unit ball

    def suffice(self, effort: int) -> bool:
        count, gap, apart = len(self.gaps), self.gaps.max(initial=0), pdist(self.places).max(initial=0)
        alike = any(
            count >= least + effort - 1 and gap <= lowest and apart <= widest for least, lowest, widest in ENOUGH
        )
        hits = int((self.gaps <= SAME).sum())
        return alike or (gap > SAME and hits >= HITS * effort) or (hits >= 2 and count >= BUMPY * effort)

    def ragged(self, effort: int) -> bool:
        """Whether several have all stopped far below the best. More will not mend that."""
        return bool(len(self.gaps) > 3 * effort and np.sort(self.gaps)[1] > NEAR)
