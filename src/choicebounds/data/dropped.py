"""Say so when more than a few people are dropped for missing values."""

from collections.abc import Mapping

import numpy as np

from choicebounds.basics.arrays import Bools, Floats

FEW_DROPPED = 0.03


def dropped_warning(absent: Mapping[str, Bools], noun: str, cause: str = "", sizes: Floats | None = None) -> list[str]:
    """`absent` has the rows that miss a value in each column, and `sizes` how many of `noun` each row stands for."""
    dropped = np.any(list(absent.values()), axis=0)
    sizes = np.ones(len(dropped)) if sizes is None else sizes
    if sizes[dropped].sum() <= FEW_DROPPED * sizes.sum():
        return []
    counts = sorted(((sizes[rows].sum(), name) for name, rows in absent.items() if rows.any()), reverse=True)
    columns = ", ".join(f"'{name}' in {count:,.0f}" for count, name in counts[:6])
    more = f", and {len(counts) - 6} more columns" if len(counts) > 6 else ""
    usual = " If they differ from the rest, the results are biased. Fill in the values, or do without those columns."
    return [
        f"{sizes[dropped].sum():,.0f} of {sizes.sum():,.0f} {noun} ({sizes[dropped].sum() / sizes.sum():.0%}) were "
        f"dropped for missing values: {columns}{more}.{cause or usual}"
    ]
