"""Simulated surveys from the linear model, and configs for them."""

import numpy as np
import pandas as pd
import yaml

from choicebounds.choices.cells import Cells
from choicebounds.choices.models.linear.model import LinearModel


def simulate(beta, count, people, seed, outside=None, sigma=1.0, informed=1.0, cells=None):
    """A model, covariates and choices. A share `informed` of people see V, and the others nothing."""
    generator = np.random.default_rng(seed)
    covariates = generator.normal(size=(cells or people, count, len(beta))).round(2)
    covariates = covariates[np.arange(people) % len(covariates)]
    seen = sigma * generator.normal(size=(people, count)) * (generator.random((people, 1)) < informed)
    payoffs = covariates @ beta + generator.normal(size=(people, 1)) + seen
    if outside is not None:
        covariates[:, outside], payoffs[:, outside] = 0, 0
    model = LinearModel(list("abcdefgh"[:count]), [f"x{k}" for k in range(len(beta))], outside)
    return model, covariates, payoffs.argmax(axis=1)


def simulate_cells(*arguments, **keywords):
    model, covariates, choices = simulate(*arguments, **keywords)
    return model, Cells.from_people(covariates, choices, len(model.alternatives))


def write_survey(folder, settings=None, **keywords):
    """Write survey.csv and config.yaml, which holds the study `trial`. Return the study's block."""
    design = {"beta": [-0.8, 0.5], "count": 3, "people": 300, "seed": 1, "cells": 6} | keywords
    model, covariates, choices = simulate(**design)
    columns = {
        f"{name}_{alternative}": covariates[:, y, k]
        for k, name in enumerate(model.coefficients)
        for y, alternative in enumerate(model.alternatives)
    }
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame({"pick": np.array(model.alternatives)[choices]} | columns).to_csv(folder / "survey.csv", index=False)
    study = {
        "model": "linear",
        "data": "survey.csv",
        "choice": "pick",
        "alternatives": model.alternatives,
        "attributes": {name: name + "_{alternative}" for name in model.coefficients},
    } | (settings or {})
    write_config(folder, {"studies": {"trial": study}})
    return study


def write_config(folder, config):
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return folder / "config.yaml"
