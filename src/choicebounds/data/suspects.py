"""Numbers that look like codes for a missing value, though nothing declares them so."""

import re

import numpy as np

from choicebounds.basics.arrays import Floats
from choicebounds.data.table import Table

CODES = [
    *(-7, -8, -9),
    *(sign * (10**digits - less) for sign in (1, -1) for digits in range(2, 9) for less in (1, 2, 3)),
]
CODES += [sign * code for sign in (1, -1) for code in (66, 77, 88, 666, 777, 888, 7777, 8888)]
NO_ANSWER = re.compile(
    r"do(n.?| no)t know|\bdk\b|refus|no answer|not (stated|applic|asked)|missing|wei(ß|ss) nicht", re.I
)


def suspect_codes(table: Table, name: str, values: Floats) -> list[str]:
    """A usual code is suspect if it lies beyond the other values by half their range, or is labelled as no answer."""
    labels = table.labels.get(table.own_name(name), {})
    suspect = np.isin(
        values, [code for code, label in labels.items() if not isinstance(code, str) and NO_ANSWER.search(label)]
    )
    coded = np.isin(values, CODES)
    if len(rest := values[~coded & ~suspect]) and (spread := np.ptp(rest)):
        suspect |= coded & ((values > rest.max() + spread / 2) | (values < rest.min() - spread / 2))
    if not suspect.any():
        return []
    listed = ", ".join(f"{code:.0f}" for code in np.unique(values[suspect]))
    return [
        f"Column '{name}' holds {listed} in {suspect.sum():,} row{'s' * int(suspect.sum() > 1)}, which looks like "
        f"a code for a missing value and was used as a number. If it is one, set 'missing_codes: [{listed}]'."
    ]
