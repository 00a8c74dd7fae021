"""Cells from a simulated population: its exact choice probabilities, or a sample of it."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells, group
from choicebounds.choices.data.covariates import read_covariates
from choicebounds.choices.data.layout import Layout
from choicebounds.choices.data.population import Block, Population, Simulation
from choicebounds.choices.data.sample import Sample
from choicebounds.choices.models.base import Model, Resolution
from choicebounds.data.steps import Account
from choicebounds.data.table import Table

# An exact population counts as this many people, so that estimators treat it as a very large sample.
POPULATION = 1e6
MOST_ROWS = 1_000_000


def _rows(block: Block) -> tuple[pd.DataFrame, Floats]:
    values = block.values
    if block.mean is None or block.covariance is None:
        rows = pd.DataFrame(values)
        weights = np.array(block.weights or [1.0] * len(rows))
        return rows, weights / weights.sum()
    rows = pd.DataFrame(list(itertools.product(*values.values())), columns=list(values))
    centred = rows.to_numpy() - block.mean
    return rows, softmax(-0.5 * (centred * np.linalg.solve(block.covariance, centred.T).T).sum(axis=1))


def _population(blocks: Sequence[Block]) -> tuple[Table, Floats]:
    """Every combination of the blocks' rows that has positive weight."""
    lengths = ([len(values) for values in block.values.values()][: None if block.mean else 1] for block in blocks)
    if math.prod(itertools.chain(*lengths)) > MOST_ROWS:
        raise InputError(f"The simulation's blocks combine into more than {MOST_ROWS:,} rows. Give them fewer values.")
    table, weights = pd.DataFrame(index=[0]), np.ones(1)
    for rows, shares in map(_rows, blocks):
        table, weights = table.merge(rows, how="cross"), np.outer(weights, shares).ravel()
    return Table(table[weights > 0]), weights[weights > 0]


@dataclass(frozen=True)
class Choosers:
    """Invented people, who follow the model at the population's `truth`, with its mix of `information`."""

    model: Model
    resolution: Resolution
    population: Population

    def probabilities(self, covariates: Floats) -> Floats:
        """P(y | x), indexed [cell, y]."""
        truth = np.array([self.population.truth[name] for name in self.model.parameters])
        parts = [
            weight * self.model.choice_probabilities(truth, covariates, signal, self.resolution)
            for signal, weight in self.population.information.items()
        ]
        mixture = np.sum(parts, axis=0)
        return np.asarray(mixture / mixture.sum(axis=1, keepdims=True))


def simulate(simulation: Simulation, layout: Layout, model: Model, resolution: Resolution, seed: int) -> Sample:
    table, weights = _population(simulation.blocks)
    covariates, members = group(read_covariates(table, layout), weights, layout.hidden)
    shares = np.bincount(members, weights)
    joint = shares[:, None] * Choosers(model, resolution, simulation).probabilities(covariates)
    size = simulation.sample_size
    if size is None:
        return Sample(Cells(covariates, POPULATION * joint), table, members, POPULATION * weights, Account(0, 0))
    counts = keyed_generator(seed, "sample").multinomial(size, joint.ravel()).reshape(joint.shape)
    drawn, people = counts.sum(axis=1) > 0, weights * (counts.sum(axis=1) / shares)[members]
    rows = drawn[members]
    cells = Cells(covariates[drawn], counts[drawn])
    return Sample(cells, table.rows(rows), (np.cumsum(drawn) - 1)[members[rows]], people[rows], Account(size, 0))
