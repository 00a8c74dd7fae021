"""Cells from a simulated population: its exact choice probabilities, or a sample of it."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import Cells, group
from choicebounds.choices.data.sample import Sample, read_covariates
from choicebounds.choices.models import build_model
from choicebounds.choices.models.base import Resolution
from choicebounds.data.table import Table

# An exact population counts as this many people, so that estimators treat it as a very large sample.
POPULATION = 1e6
MOST_ROWS = 1_000_000


def _rows(block: Mapping[str, Any]) -> tuple[pd.DataFrame, Floats]:
    values = block["values"]
    if block["mean"] is None:
        rows = pd.DataFrame(values)
        weights = np.array(block["weights"] or [1.0] * len(rows))
        return rows, weights / weights.sum()
    rows = pd.DataFrame(list(itertools.product(*values.values())), columns=list(values))
    centred = rows.to_numpy() - block["mean"]
    return rows, softmax(-0.5 * (centred * np.linalg.solve(block["covariance"], centred.T).T).sum(axis=1))


def _population(blocks: Sequence[Mapping[str, Any]]) -> tuple[Table, Floats]:
    """Every combination of the blocks' rows that has positive weight."""
    lengths = ([len(values) for values in block["values"].values()][: None if block["mean"] else 1] for block in blocks)
    if math.prod(itertools.chain(*lengths)) > MOST_ROWS:
        raise InputError(f"The simulation's blocks combine into more than {MOST_ROWS:,} rows. Give them fewer values.")
    table, weights = pd.DataFrame(index=[0]), np.ones(1)
    for rows, shares in map(_rows, blocks):
        table, weights = table.merge(rows, how="cross"), np.outer(weights, shares).ravel()
    return Table(table[weights > 0]), weights[weights > 0]


def mixed_probabilities(settings: Mapping[str, Any], population: Mapping[str, Any], covariates: Floats) -> Floats:
    """P(y | x) at a population's `truth`, under its mix of `information`."""
    model, resolution = build_model(settings["model"]), Resolution(**settings["resolution"])
    truth = np.array([population["truth"][name] for name in model.parameters])
    parts = [
        weight * model.choice_probabilities(truth, covariates, signal, resolution)
        for signal, weight in population["information"].items()
    ]
    mixture = np.sum(parts, axis=0)
    return np.asarray(mixture / mixture.sum(axis=1, keepdims=True))


def simulate(settings: Mapping[str, Any]) -> Sample:
    """`settings` holds a study's simulation, layout, model, resolution and seed."""
    simulation, layout = settings["simulation"], settings["layout"]
    table, weights = _population(simulation["blocks"])
    covariates, members = group(read_covariates(table, layout)[0], weights, layout.get("hidden", 0))
    shares = np.bincount(members, weights)
    joint = shares[:, None] * mixed_probabilities(settings, simulation, covariates)
    size = simulation["sample_size"]
    if size is None:
        return Sample(Cells(covariates, POPULATION * joint), table, members, POPULATION * weights)
    counts = keyed_generator(settings["seed"], "sample").multinomial(size, joint.ravel()).reshape(joint.shape)
    drawn, people = counts.sum(axis=1) > 0, weights * (counts.sum(axis=1) / shares)[members]
    rows = drawn[members]
    cells = Cells(covariates[drawn], counts[drawn])
    return Sample(cells, table.rows(rows), (np.cumsum(drawn) - 1)[members[rows]], people[rows], size)
