"""A synthetic stand-in for the 2017 British Election Study's face-to-face file, which may not be passed on.

It has that file's columns and codes, and no real respondent. Its margins follow Tables 3 and 4 of Gualdani and
Sinha, and its rates of exclusion those of the real file. The correlations are invented.
"""

from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import InputError
from choicebounds.basics.randomness import keyed_generator
from choicebounds.choices.data.covariates import read_covariates
from choicebounds.choices.data.layout import Layout
from choicebounds.choices.data.simulation import Choosers
from choicebounds.data.keys import StudyKeys
from choicebounds.data.steps import prepare
from choicebounds.data.table import Table

TITLE = "Synthetic data in the layout of the 2017 BES. No real respondents."
RESPONDENTS = 2194
# Each scale's mean, standard deviation, and loading on a common right-wing factor.
OWN_POSITIONS = {"p03_1": (5, 3.355, 0.5), "g01_1": (7, 2.051, -0.4), "l09": (4, 2.743, 0.5), "e01": (5, 2.059, 0.7)}
# Conservative, Labour, Liberal Democrat, UKIP and Green.
PLACEMENTS = {
    **dict(zip([f"p03_{k}" for k in range(2, 7)], (7, 4, 3, 10, 3), strict=True)),
    **dict(zip([f"g01_{k}" for k in range(2, 7)], (5, 7, 6, 4, 6), strict=True)),
    **dict(zip([f"q10_cses_{k}" for k in range(1, 6)], (6, 3, 4, 5, 3), strict=True)),
    **dict(zip([f"q9_cses_{k}" for k in (1, 2, 3, 4, 7)], (8, 2, 5, 9, 3), strict=True)),
}
# The codes in each group, and the group's percentage.
GROUPS: dict[str, dict[tuple[int, ...], float]] = {
    "y09": {(1,): 48.97, (2,): 51.03},
    "sc": {(10, 20, 31, 60): 68.04, (32, 40): 29.42, (50,): 2.54},
    "y01": {(1, 2, 3, 4): 21.78, tuple(range(5, 12)): 51.68, (12, 13, 14): 21.45, (15,): 5.09},
}
VOTE_CODES = {"Abstention": 0, "Labour": 1, "Conservative": 2, "LibDem": 3, "Green": 6, "UKIP": 7}
REGIONS = {"London": 0.13, "Midlands": 0.19, "North": 0.25, "South": 0.284, "Scotland": 0.087, "Wales": 0.059}
MISSING_RATES = dict.fromkeys(OWN_POSITIONS, 0.045) | dict.fromkeys(PLACEMENTS, 0.15) | {"y01": 0.154}
TACTICAL, OTHER_VOTE, NEVER_WORKED = 0.017, 0.033, 0.027


def _by_rank(scores: Floats, shares: Any) -> Ints:
    """Categories in these shares, rising with the scores."""
    ranks = (np.argsort(np.argsort(scores)) + 0.5) / len(scores)
    return np.asarray(np.searchsorted(np.cumsum(shares) / np.sum(shares), ranks))


def _scale_shares(mean: float, deviation: float) -> Floats:
    """The beta-binomial distribution on 0 to 10 with these moments."""
    from scipy.stats import betabinom  # Slow to import, and most jobs do without it.

    size = 9 / (deviation**2 / (mean * (1 - mean / 10)) - 1) - 1
    return np.asarray(betabinom.pmf(np.arange(11), 10, size * mean / 10, size * (1 - mean / 10)))


def _respondents(generator: np.random.Generator) -> pd.DataFrame:
    """English voters who answer every question."""
    leaning, columns = generator.normal(size=RESPONDENTS), {}
    for name, (mean, deviation, loading) in OWN_POSITIONS.items():
        scores = loading * leaning + np.sqrt(1 - loading**2) * generator.normal(size=RESPONDENTS)
        columns[name] = _by_rank(scores, _scale_shares(mean, deviation))
    for name, position in PLACEMENTS.items():
        # Enough people agree on the position that it is the median of any large subsample.
        errors = generator.normal(scale=2, size=RESPONDENTS).round() * (generator.random(RESPONDENTS) < 0.75)
        columns[name] = np.clip(position + errors, 0, 10)
    for name, groups in GROUPS.items():
        members = _by_rank(generator.random(RESPONDENTS), list(groups.values()))
        columns[name] = np.array([generator.choice(list(groups)[member]) for member in members])
    answers = pd.DataFrame(columns, pd.RangeIndex(1, RESPONDENTS + 1, name="row"), dtype=float)
    return answers.assign(region="London", b01=1.0, b02=1.0, b0604=0.0, y18=1.0)


def _votes(
    frame: pd.DataFrame, keys: StudyKeys, layout: Layout, choosers: Choosers, generator: np.random.Generator
) -> Floats:
    """Each respondent's code in b02, drawn from the study's own model at its true θ."""
    values = layout.values
    if set(values) != set(VOTE_CODES):
        raise InputError(f"The synthetic election has the alternatives {', '.join(VOTE_CODES)}. List just those.")
    table = prepare(Table(frame), keys.missing_codes, keys.steps).table
    shares = choosers.probabilities(read_covariates(table, layout))
    choices = (generator.random((len(table), 1)) > shares.cumsum(axis=1)[:, :-1]).sum(axis=1)
    codes = pd.Series(np.array([VOTE_CODES[value] for value in values])[choices], table.frame.index)
    return codes.reindex(frame.index, fill_value=-2).to_numpy(float)


def synthetic_election(keys: StudyKeys, layout: Layout, choosers: Choosers, seed: int) -> Table:
    generator = keyed_generator(seed, "synthetic election")
    frame = _respondents(generator)

    def some(rate: float) -> Any:
        return generator.random(RESPONDENTS) < rate

    votes = _votes(frame, keys, layout, choosers, generator)
    stayed_home, tactical = (votes == 0) & some(0.9), some(TACTICAL)
    votes = np.where(votes == 0, generator.choice([0, -1], RESPONDENTS), votes)
    # Tactical and other votes owe nothing to the model, and the recipe must drop them.
    votes = np.where(tactical, 3, np.where(stayed_home, np.nan, votes))
    other = some(OTHER_VOTE)
    frame["b01"] = np.where(stayed_home & ~tactical & ~other, 2.0, 1.0)
    frame["b02"] = np.where(other, generator.choice([-2, -2, -2, 5, 9], RESPONDENTS), votes)
    frame["b0604"] = np.where(frame["b01"] == 2, np.nan, tactical)
    frame["region"] = generator.choice(list(REGIONS), RESPONDENTS, p=list(REGIONS.values()))
    for name, rate in MISSING_RATES.items():
        frame[name] = frame[name].mask(some(rate), generator.choice([-1, -1, -2, -999, np.nan], RESPONDENTS))
    frame.loc[some(NEVER_WORKED), ["y18", "sc"]] = [2, -1]
    return Table(frame, title=TITLE)
