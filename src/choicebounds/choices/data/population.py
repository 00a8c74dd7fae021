"""A simulated population, which a study may have in place of data."""

from typing import Annotated

import numpy as np
from pydantic import Field, model_validator

from choicebounds.basics.keys import Count, Number, Strict

Weight = Annotated[float, Field(ge=0)]


class Block(Strict):
    values: dict[str, Annotated[list[Number], Field(min_length=1)]] = Field(
        min_length=1, description="Columns and their values, which are read across as rows."
    )
    weights: list[Weight] | None = Field(None, description="The weight of each row. Equal by default.")
    mean: list[Number] | None = Field(
        None, description="With `covariance`: take every combination of the values, weighted by this normal density."
    )
    covariance: list[list[Number]] | None = Field(None, description="Of that normal density.")

    @model_validator(mode="after")
    def _fits_together(self) -> "Block":
        size, lengths = len(self.values), {len(values) for values in self.values.values()}
        if self.mean is None and self.covariance is None:
            if len(lengths | {len(self.weights or next(iter(self.values.values())))}) > 1:
                raise ValueError("Columns in one block, and their weights, need equally many values.")
            if self.weights is not None and not sum(self.weights):
                raise ValueError("Give some row a positive weight.")
        elif (
            self.weights or len(self.mean or ()) != size or [len(row) for row in self.covariance or ()] != [size] * size
        ):
            raise ValueError(
                f"A normal block needs a mean of {size}, a covariance of {size} by {size}, and no weights."
            )
        else:
            matrix = np.array(self.covariance)
            if not np.allclose(matrix, matrix.T) or np.linalg.eigvalsh(matrix)[0] <= 0:
                raise ValueError("The covariance must be symmetric and positive definite.")
        return self


class Population(Strict):
    truth: dict[str, Number] = Field(description="The true θ.")
    information: dict[str, Weight] = Field(
        description="Weights of the people who see each signal: `complete`, `degenerate`, or one of the model's own."
    )

    @model_validator(mode="after")
    def _some_signal(self) -> "Population":
        if not sum(self.information.values()):
            raise ValueError("'information' needs a signal with a positive weight.")
        return self


class Simulation(Population):
    blocks: list[Block] = Field([], description="The distribution of the columns, as independent blocks.")
    sample_size: Count | None = Field(None, ge=4, description="People to draw. Without it, probabilities are exact.")

    @model_validator(mode="after")
    def _sound(self) -> "Simulation":
        columns = [name for block in self.blocks for name in block.values]
        if len(set(columns)) < len(columns):
            raise ValueError("A column is in two blocks. Keep it in one.")
        return self
