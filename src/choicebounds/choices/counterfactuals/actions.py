"""The fewest recommendations that give the same bounds as the L² pairs of (21).

A bound on alternative m's share needs only to know whether the fictional choice is m. So beside each factual
choice y there is a catch-all, with no fictional condition, and

    to raise m's share   one action, on which m is fictionally the best;
    to lower it          an action for each rival k, on which k is fictionally as good as m.

The catch-all is valued as the worse outcome, and no optimum loses by that. Where the change favours one
alternative over another in every state, some actions cannot happen, and some rows follow from others. No step
assumes anything about ties.

Options 0 to L − 1 are the factual payoffs, and L to 2L − 1 the fictional ones.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from choicebounds.basics.arrays import Floats, Ints

Pairs = frozenset[tuple[int, int]]


class Action(NamedTuple):
    factual: int  # or -1 where it does not matter
    value: float
    rows: tuple[tuple[int, int], ...]  # (better, worse) options


class Favour(NamedTuple):
    """The pairs (a, b) such that the change adds at least as much to a as to b in every state, and strictly more."""

    size: int
    weakly: Pairs
    strictly: Pairs


def favour_of(factual: Floats, fictional: Floats) -> Favour:
    change = (fictional - factual).transpose(1, 0, 2).reshape(factual.shape[1], -1)
    least = (change[:, None] - change).min(axis=2)
    weakly, strictly = (frozenset((a, b) for a, b in np.argwhere(kept).tolist()) for kept in (least >= 0, least > 0))
    return Favour(len(change), weakly, strictly)


def best_rows(y: int, count: int) -> tuple[tuple[int, int], ...]:
    return tuple((y, k) for k in range(count) if k != y)


def _wins(y: int, m: int, favour: Favour) -> Iterator[list[tuple[int, int]]]:
    """The fictional rows under which someone who chose y would choose m."""
    if (y, m) not in favour.strictly:
        # If m beats y, it beats every alternative that y beat and that gained no more than y.
        yield [(m, k) for k in range(favour.size) if k != m and (k == y or (y, k) not in favour.weakly)]


def _losses(y: int, m: int, favour: Favour) -> Iterator[list[tuple[int, int]]]:
    """Each way in which someone who chose y would pass over m."""
    if y != m and (y, m) in favour.weakly:
        yield []
        return
    for k in range(favour.size):
        hopeless = (m, k) in favour.strictly if y == m else k != y and (y, k) in favour.weakly
        if k != m and not hopeless:
            yield [(k, m)]


@functools.cache
def double_actions(favour: Favour, m: int, raises: bool, chosen: tuple[int, ...]) -> tuple[Action, ...]:
    """Actions worth 1 if the fictional choice is m (`raises`) or is not, for the factual choices in `chosen`."""
    count, actions = favour.size, []
    for y in chosen:
        ways = list((_wins if raises else _losses)(y, m, favour))
        for way in ways:
            # Beating k once k has gained implies beating it before.
            implied = [(a, k) for a, k in way if a == y and (k, y) in favour.weakly]
            rows = [row for row in best_rows(y, count) if row not in implied]
            actions.append(Action(y, 1.0, (*rows, *((a + count, k + count) for a, k in way))))
        if [] not in ways:
            actions.append(Action(y, 0.0, best_rows(y, count)))
    return tuple(actions)


def without_match(actions: Sequence[Action]) -> tuple[Action, ...]:
    """With no shares to match, the least valued actions become one catch-all: some action suits every belief."""
    least = min(action.value for action in actions)
    return (*(action for action in actions if action.value > least), Action(-1, least, ()))


@functools.cache
def share_actions(count: int, m: int, raises: bool) -> tuple[Action, ...]:
    """The same for (22): worth 1 if the factual choice is m, or is not."""
    ways = [best_rows(m, count)] if raises else [((k, m),) for k in range(count) if k != m]
    return (*(Action(-1, 1.0, way) for way in ways), Action(-1, 0.0, ()))


@functools.cache
def row_table(actions: tuple[Action, ...]) -> Ints:
    rows = [(place, *row) for place, action in enumerate(actions) for row in action.rows]
    return np.array(rows, np.int64).reshape(-1, 3)
