"""Sets of alternatives, and the few on which Pr(choice ∈ K) ≤ P(D* meets K) needs testing.

Let two alternatives be linked if some realisation of D* holds both. Within one linked component, K is needed only if

- K is connected. Otherwise its limit is the sum of its parts' limits, as in step (q) of Theorem S1.1.
- The rest is connected by realisations that miss K, and there is one. Otherwise the same holds for the inequality
  Pr(choice ∉ K) ≥ P(D* misses K), or that says nothing, as in step (1).

Corollaries S1.1 to S1.3 are special cases, and none gives fewer sets.
"""

import functools
from collections.abc import Iterable

import numpy as np

from choicebounds.basics.arrays import Bools, Ints


def as_codes(members: Bools) -> Ints:
    """Each set [..., y] as an integer with a bit for each alternative."""
    return np.asarray(members @ (1 << np.arange(members.shape[-1])))


def as_members(codes: Iterable[int], count: int) -> Bools:
    return np.asarray((np.array(list(codes), np.int64)[:, None] >> np.arange(count)) & 1 == 1)


@functools.cache
def subsets(count: int, least: int, most: int) -> Bools:
    """All sets [set, y] with these numbers of members, the smallest first."""
    codes = (code for code in range(1 << count) if least <= code.bit_count() <= most)
    return as_members(sorted(codes, key=int.bit_count), count)


def _linked_to_first(code: int, links: Iterable[int]) -> int:
    """The members of a set that its first member reaches, through the parts of `links` within it."""
    parts, reached, before = [link & code for link in links], code & -code, 0
    while reached != before:
        before = reached
        for part in parts:
            reached |= part if part & reached else 0
    return reached


@functools.cache
def _sufficient(realisations: tuple[int, ...], count: int) -> Bools:
    left, kept = (1 << count) - 1, []
    while left:
        component = _linked_to_first(left, realisations)
        left &= ~component
        kept += [component] * (component.bit_count() < count)
        for code in (code for code in range(1, component) if not code & ~component):
            rest = component & ~code
            missing = [each for each in realisations if not each & ~rest]
            if missing and _linked_to_first(code, realisations) == code and _linked_to_first(rest, missing) == rest:
                kept.append(code)
    return as_members(sorted(kept, key=lambda code: (code.bit_count(), code)), count)


def sufficient_sets(realisations: Bools) -> Bools:
    """Test sets [set, y] whose inequalities imply all others, whatever the probability of each realisation [r, y]."""
    return _sufficient(tuple(sorted(set(as_codes(realisations).tolist()))), realisations.shape[1])
