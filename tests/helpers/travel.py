"""Invented trips, of which some lack a mode."""

import numpy as np
import pandas as pd

MODES = ["bus", "car", "train", "bike"]
KEYS = {
    "choice": "mode",
    "alternatives": MODES,
    "attributes": {"price": "price_{alternative}", "time": "time_{alternative}"},
    "available": "av_{alternative}",
}
QUICK = {"tests": ["likelihood_ratio"], "splits": 2, "levels": [0.95]}
TRUTH = {"price": -0.3, "time": -0.04}


def trips(people=400, seed=0, outside=False, repeats=1):
    """Fully informed. With `outside` they may stay home, unless `av_home` is 0."""
    generator, shape = np.random.default_rng(seed), (people * repeats, len(MODES))
    price, time = generator.uniform(1, 9, shape).round(1), generator.uniform(10, 60, shape).round()
    tier, has = generator.choice(["basic", "plus", "top"], shape), generator.random(shape) < 0.75
    has[has.sum(axis=1) < 2] = True
    payoffs = TRUTH["price"] * price + TRUTH["time"] * time + 0.4 * (tier == "top") + generator.normal(size=shape)
    frame = pd.DataFrame({"person": np.arange(shape[0]) // repeats, "region": generator.integers(1, 4, shape[0])})
    payoffs = np.where(has, payoffs, -np.inf)
    frame["mode"] = np.array(MODES)[payoffs.argmax(axis=1)]
    if outside:
        frame["av_home"] = 1 * (generator.random(shape[0]) < 0.8)
        stays = payoffs.max(axis=1) + 2.5 + generator.normal(size=shape[0]) < 0
        frame.loc[stays & (frame["av_home"] == 1), "mode"] = "home"
    for y, mode in enumerate(MODES):
        frame[f"av_{mode}"] = 1 * has[:, y]
        for name, values in (("price", price), ("time", time), ("tier", tier)):
            frame[f"{name}_{mode}"] = pd.Series(values[:, y]).where(has[:, y])
    return frame


def in_long_form(frame):
    """With no row for a mode that is unavailable."""
    parts = [
        frame.loc[frame[f"av_{mode}"] == 1, ["person", "region"]].assign(
            trip=lambda rows: rows.index,
            option=mode,
            chosen=1 * (frame["mode"] == mode),
            **{name: frame[f"{name}_{mode}"] for name in ("price", "time", "tier")},
        )
        for mode in MODES
    ]
    return pd.concat(parts).dropna().sort_values("trip", kind="stable").reset_index(drop=True)


LONG = {
    "long": {"person": "trip", "alternative": "option"},
    "choice": "chosen",
    "alternatives": MODES,
    "attributes": {"price": "price", "time": "time"},
}


def estimates(results):
    rows = results.estimates[results.estimates["assumption"] == "complete"]
    return dict(zip(rows["parameter"], rows["estimate"], strict=True))
