"""A sample, grouped into cells of people with equal covariates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from choicebounds.arrays import Floats, Ints


def group(covariates: Floats, weights: Floats, hidden: int = 0) -> tuple[Floats, Ints]:
    """The distinct covariates, in sorted order, and each row's place among them.

    The last `hidden` covariates are ones that the chooser may not know. They do not split cells. Instead a cell's
    row ends with (share, values) for each of their values in that cell, padded with shares of zero.
    """
    covariates = covariates + 0.0  # This turns -0.0 into 0.0.
    if not hidden:
        distinct, members = np.unique(covariates, axis=0, return_inverse=True)
        return distinct, members.ravel()
    known, members = group(covariates[:, 0, :-hidden], weights)
    pairs, pair_of = group(np.column_stack([members, covariates[:, 0, -hidden:]]), weights)
    owners = pairs[:, 0].astype(np.int64)
    shares = np.bincount(pair_of, weights) / np.bincount(members, weights)[owners]
    slots = np.arange(len(pairs)) - np.searchsorted(owners, owners)
    states = np.zeros((len(known), slots.max() + 1, 1 + hidden))
    states[owners, slots] = np.column_stack([shares, pairs[:, 1:]])
    return np.column_stack([known, states.reshape(len(known), -1)])[:, None], members


@dataclass(frozen=True)
class Cells:
    """Cells are sorted by their covariates, so no result depends on the order of rows in a file."""

    covariates: Floats  # [cell, ...] in the shape that the model reads
    counts: NDArray[Any]  # [cell, y] people who chose y: integers in a sample, and floats in an exact population

    @classmethod
    def from_people(cls, covariates: Floats, choices: Ints, alternatives: int, hidden: int = 0) -> "Cells":
        return cls.from_members(*group(covariates, np.ones(len(choices)), hidden), choices, alternatives)

    @classmethod
    def from_members(cls, distinct: Floats, members: Ints, choices: Ints, alternatives: int) -> "Cells":
        counts = np.zeros((len(distinct), alternatives), np.int64)
        np.add.at(counts, (members, choices), 1)
        return cls(distinct, counts)

    @property
    def exact(self) -> bool:
        return bool(self.counts.dtype.kind == "f")

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def sizes(self) -> Ints:
        return np.asarray(self.counts.sum(axis=1))

    @property
    def people(self) -> int:
        return round(float(self.counts.sum()))

    @property
    def frequencies(self) -> Floats:
        """P(y | x) in the sample, indexed [cell, y]."""
        return np.asarray(self.counts / self.sizes[:, None])


@dataclass(frozen=True)
class Cases:
    """The pairs (x, x̂) of factual and fictional covariates in a counterfactual."""

    cells: Ints  # [case] the cell of x
    fictional: Floats  # [case, ...] x̂
    weights: Floats  # [case] its share of the people

    def __len__(self) -> int:
        return len(self.cells)
