"""A synthetic stand-in for the insurer's files of Barseghyan, Coughlin, Molinari and Teitelbaum, which are private.

It has their number of households and their five deductibles, and no real household. Prices, claims and correlations
are invented.
"""

from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.cells import group
from choicebounds.choices.data.claims import Claims, with_claim_probabilities
from choicebounds.choices.data.covariates import read_covariates
from choicebounds.choices.data.layout import Layout
from choicebounds.choices.data.simulation import Choosers
from choicebounds.data.steps import Prepared
from choicebounds.data.table import Table

TITLE = "Synthetic data on insurance deductibles. No real households."
HOUSEHOLDS, MOST_YEARS = 111_890, 7
# Each deductible's premium, as a multiple of the base price.
FACTORS = {"100": 1.6, "200": 1.45, "250": 1.3, "500": 1.0, "1000": 0.77}
FEE, BASE_PRICE, PRICE_SPREAD = 10, 170, 0.38
# Of the log rate of claims, and the variance of the household's effect.
CLAIM_TERMS, CLAIM_VARIANCE = {"constant": -0.6, "female": 0.05, "age": -0.008, "score": -0.002}, 0.25


def _log_rates(frame: pd.DataFrame) -> Any:
    return sum(value * frame.get(name, 1) for name, value in CLAIM_TERMS.items())


def _choices(
    households: pd.DataFrame, claims: Table, keys: Claims, layout: Layout, choosers: Choosers, draws: Floats
) -> Any:
    """From the study's own model, at the claim probabilities that the study itself will find."""
    if set(layout.values) != set(FACTORS):
        raise InputError(f"The synthetic households need the alternatives {', '.join(FACTORS)}.")
    table = with_claim_probabilities(Prepared(Table(households), len(households)), claims, keys)[0].table
    covariates, cells = group(read_covariates(table, layout), np.ones(len(table)))
    shares = choosers.probabilities(covariates)[cells]
    return np.array(layout.values, np.int32)[(draws[:, None] > shares.cumsum(axis=1)[:, :-1]).sum(axis=1)]


def synthetic_deductibles(keys: Claims, layout: Layout, choosers: Choosers, seed: int) -> tuple[Table, Table]:
    """The households, and their claims by year."""
    generator, size = keyed_generator(seed, "synthetic deductibles"), HOUSEHOLDS
    columns = {
        "household": np.arange(1, size + 1),
        "female": generator.random(size) < 0.47,
        "age": np.clip(generator.normal(53, 16, size), 18, 95).round(),
        "score": np.clip(generator.normal(730, 110, size), 300, 990).round(),
    }
    households = pd.DataFrame(columns, pd.RangeIndex(1, size + 1, name="row")).astype(np.int32)
    risk = _log_rates(households)
    base = BASE_PRICE * np.exp(0.3 * (risk - risk.mean()) + PRICE_SPREAD * generator.normal(size=size))
    for deductible, factor in FACTORS.items():
        households[f"premium_{deductible}"] = (factor * base.round() + FEE).round(2)

    years = generator.integers(1, MOST_YEARS + 1, size)
    claims = households[list(columns)].iloc[np.repeat(np.arange(size), years)]
    claims = claims.set_axis(pd.RangeIndex(1, len(claims) + 1, name="row"))
    claims["age"] += claims.groupby("household").cumcount().astype(np.int32)
    effects = np.repeat(generator.gamma(1 / CLAIM_VARIANCE, CLAIM_VARIANCE, size), years)
    claims["claims"] = generator.poisson(effects * np.exp(_log_rates(claims))).astype(np.int32)
    panel = Table(claims, title=TITLE)
    households["deductible"] = _choices(households, panel, keys, layout, choosers, generator.random(size))
    return Table(households, title=TITLE), panel
