"""Small populations that choose a deductible, and a brute-force account of what they do."""

import numpy as np

from choicebounds.choices.cells import Cells
from choicebounds.choices.models.base import Resolution
from choicebounds.choices.models.choice_sets.deductibles import DeductibleModel

PLANS, FACTORS = np.array([100.0, 200, 250, 500, 1000]), np.array([1.6, 1.45, 1.3, 1.0, 0.77])
MODEL = DeductibleModel(["100", "200", "250", "500", "1000"], 3, None, 0.03)
TRUTH = np.array([0.002, 0.03])
MIX = {"complete": 0.35, "200+500+1000": 0.55, "worst": 0.1}


def menus(generator, cells, noise=0.0):
    """Covariates [cell, plan, (premium, deductible, claim probability)]."""
    premiums = generator.uniform(70, 400, (cells, 1)) * (FACTORS + noise * generator.normal(size=(cells, 5)))
    return np.stack(np.broadcast_arrays(premiums, PLANS, generator.uniform(0.03, 0.2, (cells, 1))), axis=2)


def mixed_shares(model, theta, covariates, mix):
    return sum(part * model.choice_probabilities(theta, covariates, name, Resolution()) for name, part in mix.items())


def draw_cells(generator, covariates, shares, people):
    return Cells(covariates, generator.multinomial(people // len(shares), shares / shares.sum(axis=1, keepdims=True)))


def utilities(cell, aversions):
    """Expected CARA utility [aversion, plan], from its definition."""
    premium, deductible, chance = cell.T
    return -(1 - chance) * np.exp(aversions[:, None] * premium) - chance * np.exp(
        aversions[:, None] * (premium + deductible)
    )
