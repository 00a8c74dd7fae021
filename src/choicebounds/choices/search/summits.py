"""The greatest value of each of several functions over a region whose statistic has a gradient.

Each piece of the box gets a climb, from the end of a ray. The piece that did best gets more, from other rays, until
they agree: only then has the end *converged*. Only accepted points count, so an end can fall short, but never
overshoot.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from choicebounds.basics.arrays import Bools, Floats
from choicebounds.basics.progress import tracked
from choicebounds.choices.search.agreement import NEAR, SAME, Climbs
from choicebounds.choices.search.climbing import GAIN, MOST_RUNS, Slope, climb
from choicebounds.choices.search.rays import Piece

# Beyond the first in each piece. More are wasted on a vast region.
MOST_CLIMBS, VAST_CLIMBS, MOST_POLISHED = 17, 3, 3
# Where this many ends have failed, and half of those short of their ceiling, the region is too ragged to go on.
HOPELESS = 2
TILT = 0.5
# The most parameters in which a scatter covers a vast region.
SURVEYABLE = 3
# In coordinates that make a piece about a unit ball.
CLOSE = 0.1


class _Met(Exception):
    """Holds the row of the summit that a climb has come close to."""


class Summits:
    """`heights` gives every function at a θ. Functions 2k and 2k + 1 are the two ends of one interval, turned upwards.

    `effort` multiplies the climbs. If the functions are `plain`, climbs that disagree show that the region is ragged.
    """

    def __init__(
        self,
        pieces: Sequence[Piece],
        heights: Callable[[Floats], Floats],
        generator: np.random.Generator,
        effort: int,
        plain: bool = True,
    ) -> None:
        self.pieces, self._heights, self._generator, self._effort = pieces, heights, generator, effort
        self._plain, self._vast, self._ragged = plain, any(piece.vast for piece in pieces), False
        self.thetas = np.concatenate([piece.thetas for piece in pieces])
        self.heights = np.array([heights(theta) for theta in self.thetas])
        self.owners = np.repeat(np.arange(len(pieces)), [len(piece.thetas) for piece in pieces])
        self._rays, self._settled = len(self.thetas), np.full(self.heights.shape[1], -np.inf)
        self._slopes, self._converged, self._ceiled = dict[int, Slope](), dict[int, bool](), set[int]()
        self._rested = set[int]()

    def reach(self, end: int, rows: Bools | slice = slice(None)) -> float:
        """The width of the interval so far, over its finite values."""
        heights = self.heights[rows][:, [end, end ^ 1]]
        tops = heights.max(axis=0, where=np.isfinite(heights), initial=-1e100)
        return float(max(abs(tops[tops > -1e100].sum()), 1e-9 * np.abs(tops[tops > -1e100]).max(initial=0), 1e-100))

    def climb_from(self, row: int, slope: Slope, reach: float, gain: float = GAIN) -> int:
        """The row of the summit."""
        piece, runs = self.pieces[self.owners[row]], 1 if self._hopeless() else MOST_RUNS
        region, start = piece.region, piece.region.point_of(self.thetas[row])
        # A test that passes nearly everywhere is most of a climb's cost, and need only be asked at the top.
        for tested in (False, True) if piece.vast and region.seldom_rejects else (True,):
            theta, rested = climb(region, slope, start, piece.shape, reach, gain, runs, tested)
            if region.admit(theta):
                break
        else:
            return row
        self.thetas, self.owners = np.vstack([self.thetas, theta]), np.append(self.owners, self.owners[row])
        self.heights = np.vstack([self.heights, self._heights(theta)])
        self._rested |= {len(self.thetas) - 1} if rested else set()
        return len(self.thetas) - 1

    def _climb_towards(self, row: int, slope: Slope, end: int, summits: list[int]) -> int:
        """As `climb_from`, but one that comes close to an earlier summit has reached that, and is spared the rest."""
        place = self.owners[row]
        earlier = [summit for summit in summits if summit in self._rested and self.owners[summit] == place]
        places = self._rounded(self.thetas[earlier], place)

        def watched(theta: Floats) -> tuple[float, Callable[[], Floats]]:
            distances = np.linalg.norm(places - self._rounded(theta[None], place), axis=1)
            if distances.min() < CLOSE:
                raise _Met(earlier[distances.argmin()])
            return slope(theta)

        try:
            return self.climb_from(row, watched if earlier and not self._vast else slope, self.reach(end))
        except _Met as met:
            return int(met.args[0])

    def _rounded(self, thetas: Floats, place: int) -> Floats:
        piece = self.pieces[place]
        return np.asarray(np.linalg.solve(piece.shape, piece.region.point_of(thetas).T).T)

    def _starts(self, end: int, place: int) -> Iterator[int]:
        """A piece's highest ray, and then the highest under random tilts, which lie in its other corners."""
        rows, piece = np.flatnonzero(self.owners[: self._rays] == place), self.pieces[place]
        rounded = self._rounded(self.thetas[rows], place)
        scores = np.nan_to_num(self.heights[rows, end], neginf=-1e100) / self.reach(end, self.owners == place)
        tilt = np.zeros(len(piece.shape))
        for _ in rows:
            yield rows[chosen := np.argmax(scores + rounded @ tilt)]
            scores[chosen], tilt = -np.inf, self._generator.normal(size=len(tilt)) * TILT * (not piece.vast)

    def _at_ceiling(self, end: int, ceiling: float) -> bool:
        return bool(self.heights[:, end].max() >= ceiling - GAIN * self.reach(end))

    def _climbs(self, end: int, summits: list[int]) -> Climbs:
        place = self.owners[self.heights[:, end].argmax()]
        rows = [row for row in summits if self.owners[row] == place]
        return Climbs(
            (self.heights[:, end].max() - self.heights[rows, end]) / self.reach(end),
            self._rounded(self.thetas[rows], place),
        )

    def _push(self, end: int, slope: Slope, ceiling: float) -> bool:
        starts = [self._starts(end, place) for place in range(len(self.pieces))]
        summits: list[int] = []

        def gaps() -> Floats:
            return np.asarray((self.heights[:, end].max() - self.heights[summits, end]) / self.reach(end))

        def agreed() -> bool:
            # Where there may be many summits, one that most climbs miss need not be the highest.
            needed = max(3, len(summits) / 2) if self._vast else 2
            return bool((gaps() <= SAME).sum() >= needed) or self._at_ceiling(end, ceiling)

        def finished() -> bool:
            if self._vast or self._at_ceiling(end, ceiling):
                return agreed()
            climbs = self._climbs(end, summits)
            return climbs.suffice(self._effort) or (self._plain and climbs.ragged(self._effort))

        def climb_in(place: int) -> None:
            for row in itertools.islice(starts[place], 1):
                summits.append(self._climb_towards(row, slope, end, summits))

        tops = [self.heights[self.owners == place, end].max() for place in range(len(self.pieces))]
        places = np.argsort(np.negative(tops), kind="stable")
        for place in np.tile(places[:1] if self._hopeless() else places, self._effort):
            # Rays reach a good part of the way, so some pieces are plainly too low.
            hopeful = tops[place] + 3 * self.reach(end, self.owners == place) >= self.heights[:, end].max()
            if hopeful and not self._at_ceiling(end, ceiling):
                climb_in(place)
        for _ in range(0 if self._hopeless() else (VAST_CLIMBS if self._vast else MOST_CLIMBS) * self._effort):
            if finished():
                break
            climb_in(self.owners[self.heights[:, end].argmax()])
        # The ends of parameters are printed to three digits, so their best summits get a finer climb.
        polished = self._plain and not self._hopeless() and not self._at_ceiling(end, ceiling)
        for rank in np.argsort(gaps())[: min(MOST_POLISHED, int((gaps() < NEAR).sum())) * polished]:
            summits[rank] = self.climb_from(summits[rank], slope, self.reach(end), GAIN / 10)
            if agreed():
                break
        return agreed() or self._rays == 1

    def _passed(self, end: int) -> bool:
        return bool(self.heights[:, end].max() > self._settled[end] + SAME * self.reach(end))

    def _hopeless(self) -> bool:
        outcomes = [agreed for end, agreed in self._converged.items() if end not in self._ceiled]
        self._ragged |= self._plain and outcomes.count(False) >= max(HOPELESS, len(outcomes) / 2)
        return self._ragged

    def push_all(self, slopes: Mapping[int, Slope], ceilings: Floats) -> Bools:
        """Whether each end has converged so far. One that another's climb has since passed is climbed again."""
        self._slopes |= slopes
        for end in tracked([*slopes, *self._slopes], "ends, each visited twice"):
            if end not in self._converged or (self._passed(end) and not self._hopeless()):
                self._converged[end] = self._push(end, self._slopes[end], ceilings[end])
                self._settled[end] = self.heights[:, end].max()
                if self._at_ceiling(end, ceilings[end]):
                    self._ceiled.add(end)
        converged = np.ones(len(ceilings), bool)
        for end, agreed in self._converged.items():
            # In a ragged region, two climbs may agree by chance. In a vast one, all may miss a narrow summit.
            roomy = self._vast and self.thetas.shape[1] > SURVEYABLE
            trusted = agreed and not (self._passed(end) or self._hopeless() or roomy)
            converged[end] = trusted or self._at_ceiling(end, ceilings[end])
        return converged
