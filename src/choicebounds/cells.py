"""A sample, grouped into cells of people with equal covariates."""

from dataclasses import dataclass

import numpy as np

from choicebounds.arrays import Floats, Ints


@dataclass(frozen=True)
class Cells:
    """Cells are sorted by their covariates, so no result depends on the order of rows in a file."""

    covariates: Floats  # [cell, ...] in the shape that the model reads
    counts: Ints  # [cell, y] people who chose y

    @classmethod
    def from_people(cls, covariates: Floats, choices: Ints, alternatives: int) -> "Cells":
        # Adding zero turns -0.0 into 0.0.
        distinct, members = np.unique(covariates + 0.0, axis=0, return_inverse=True)
        counts = np.zeros((len(distinct), alternatives), np.int64)
        np.add.at(counts, (members.ravel(), choices), 1)
        return cls(distinct, counts)

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def sizes(self) -> Ints:
        return np.asarray(self.counts.sum(axis=1))

    @property
    def people(self) -> int:
        return int(self.counts.sum())

    @property
    def frequencies(self) -> Floats:
        """P(y | x) in the sample, indexed [cell, y]."""
        return np.asarray(self.counts / self.sizes[:, None])
