"""The preference orders that a study allows, as rows of alternatives with the best first."""

import graphlib
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from choicebounds.basics.arrays import Ints
from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import most_orders

Pairs = Sequence[Sequence[int]]


def _extensions(left: Sequence[int], known: Pairs) -> Iterator[tuple[int, ...]]:
    if not left:
        yield ()
    for top in left:
        if not any(worse == top and better in left for better, worse in known):
            yield from ((top, *rest) for rest in _extensions([other for other in left if other != top], known))


def allowed_orders(size: int, listed: Sequence[Sequence[int]] | None = None, known: Pairs = ()) -> Ints:
    """Those `listed`, or else all, that rank the first of each `known` pair above the second. They are sorted."""
    try:
        graphlib.TopologicalSorter({a: [b for b, worse in known if worse == a] for a in range(size)}).prepare()
    except graphlib.CycleError as error:
        raise InputError("The pairs in 'known' form a cycle, which no order has. Remove one of them.") from error
    if listed is None:
        orders = list(itertools.islice(_extensions(range(size), known), most_orders(size) + 1))
    else:
        orders = sorted({tuple(order) for order in listed if all(order.index(a) < order.index(b) for a, b in known)})
    if not orders:
        raise InputError("No order in 'orders' agrees with the pairs in 'known'. Correct one of the two.")
    if len(orders) > most_orders(size):
        raise InputError(
            f"With {size} alternatives at most {most_orders(size):,} preference orders can be searched, and this "
            "study allows more. List the plausible ones in 'orders', rank some pairs in 'known', or merge alternatives."
        )
    return np.array(orders, np.int64)


def places_in(orders: Ints) -> Ints:
    """[order, a] how many alternatives rank above a."""
    return np.argsort(orders, axis=1)


def order_name(order: Sequence[int] | Ints, names: Sequence[str]) -> str:
    return " > ".join(names[place] for place in order)
