"""Table 2 and Figures 2 and 3 of Jeong, from the fits to simulated samples."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from choicebounds.basics.storage import Files
from choicebounds.entry.model.equilibria import Game
from choicebounds.entry.replication.experiments import EXPERIMENTS, TRUTH, efficient_deviations
from choicebounds.entry.replication.printed import MONTE_CARLO_NOTES, Found, Ours, beside_printed, simulated
from choicebounds.entry.report.figures import response_figure
from choicebounds.planning.spans import stacked
from choicebounds.report.csv_files import as_csv
from choicebounds.report.figure_files import figure_files
from choicebounds.report.parts import Part
from choicebounds.report.publishing import publish_collection
from choicebounds.report.style import STYLE, panel_figure

# Arrays with a row for each sample, by experiment.
Fits = Mapping[str, Mapping[str, Any]]
# The paper gives no numbers for Figure 2. These are each panel's base payoffs and effects of the rival.
PANELS = {
    "(a) one equilibrium": ([0.8, 0.8], [-1.3, -1.3]),
    "(b) several": ([1.9, 1.8], [-3.6, -3.6]),
    "(c) opposite signs": ([1.5, -1.5], [-3.0, 3.0]),
}
ABOUT_TABLE = "The table is of the fits that converged. The bound is Cramér and Rao's, on the standard deviation."


def fit_rows(fits: Fits) -> pd.DataFrame:
    """Every fit, converged or not."""
    rows = [
        (name, sample, parameter, value, *(own[key][sample] for key in ("status", "at_kink", "several")))
        for name, own in fits.items()
        for sample, theta in enumerate(own["theta"])
        for parameter, value in zip(EXPERIMENTS[name].payoffs.parameters, theta, strict=True)
    ]
    return pd.DataFrame(rows, columns=["experiment", "sample", "parameter", "estimate", "status", "at_kink", "several"])


def _account(own: Mapping[str, Any]) -> str:
    failed = own["status"] != "converged"
    jumps = f", {(failed & (own['several'] > 0)).sum()} of them among several equilibria, where the likelihood jumps"
    return (
        f"Of {len(failed)} fits, {failed.sum()} did not converge{jumps if failed.any() else ''}. Of the others, "
        f"{own['at_kink'].sum()} end on a kink."
    )


def _moments(own: Mapping[str, Any]) -> pd.DataFrame:
    """Of the fits that converged."""
    draws = pd.DataFrame(own["theta"], columns=EXPERIMENTS["parametric"].payoffs.parameters)[list(TRUTH)]
    draws, truth = draws[own["status"] == "converged"], pd.Series({key: value for key, (_, value) in TRUTH.items()})
    columns = {"true": truth, "mean": draws.mean(), "median": draws.median(), "std": draws.std()}
    columns |= {"rmse": ((draws - truth) ** 2).mean() ** 0.5}
    columns |= {f"{name} bias": columns[name] - truth for name in ("mean", "median")}
    columns["bound"] = pd.Series(efficient_deviations(), EXPERIMENTS["parametric"].payoffs.parameters)[list(TRUTH)]
    return pd.DataFrame(columns).rename(index={key: name for key, (name, _) in TRUTH.items()})


def _numbers(moments: pd.DataFrame, samples: int, printed: pd.DataFrame) -> Found:
    theirs = printed.query("table == '2'").set_index(["parameter", "quantity"])["printed"].astype(float).to_dict()
    for name, row in moments.iterrows():
        spread, count = theirs[name, "std"], EXPERIMENTS["parametric"].samples
        error = math.hypot(row["std"] / math.sqrt(samples), spread / math.sqrt(count))
        # The errors of a median and of a deviation, in those of a mean.
        factors = {"mean": 1, "median": math.sqrt(math.pi / 2), "std": math.sqrt(0.5)}
        ours = {quantity: simulated(row[quantity], factor * error) for quantity, factor in factors.items()}
        agrees = {key: each.lowest <= theirs[name, key] <= each.highest for key, each in ours.items()}
        if agrees["median"] and not agrees["mean"]:
            ours["mean"] = Ours(row["mean"], math.nan, "skew", -math.inf, math.inf)
        if not agrees["std"]:
            ours["std"] = Ours(row["std"], math.nan, "below the bound", 0, row["bound"] * (1 - math.sqrt(2 / count)))
        yield from (((2, quantity, str(name)), each) for quantity, each in ours.items())


def _sieve_figure(own: Mapping[str, Any]) -> Figure:
    experiment, sound = EXPERIMENTS["sieve"], own["status"] == "converged"
    shifters = np.linspace(0, experiment.reach, 61)
    design = experiment.payoffs.design(np.tile(shifters[:, None, None], (1, 2, 1)))
    with mpl.rc_context(STYLE):
        figure, panels = panel_figure(f"Simulated entry: the sieve, in {experiment.markets} markets", 2, (3.6, 3.0))
        sides = zip(
            panels, design, (experiment.base, experiment.rival), ("base payoff", "competitive effect"), strict=True
        )
        for axes, side, truth, name in sides:
            curves = own["theta"] @ side[:, 0].T
            axes.plot(shifters, truth(shifters), color="#0072B2", lw=2.5, label="truth")
            axes.plot(shifters, curves.mean(axis=0), color="#D55E00", label=f"mean of all {len(sound)} fits")
            axes.plot(shifters, curves[sound].mean(axis=0), "k:", label=f"mean of the {sound.sum()} that converged")
            for share, label in ((0.05, "5% and 95% of all"), (0.95, None)):
                axes.plot(shifters, np.quantile(curves, share, axis=0), "--", color="#D55E00", lw=1, label=label)
            axes.set(title=name, xlabel="Z")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def publish_trials(chunks: Mapping[str, Sequence[Mapping[str, Any]]], printed: pd.DataFrame) -> Files:
    """From each experiment's chunks of samples."""
    fits = {name: stacked(own) for name, own in chunks.items()}
    moments, sound = _moments(fits["parametric"]), int((fits["parametric"]["status"] == "converged").sum())
    compared = beside_printed("ENTRY_MONTE_CARLO", printed, _numbers(moments, sound, printed))
    game = Game(EXPERIMENTS["parametric"].response, *np.array(list(PANELS.values())).swapaxes(0, 1))
    responses = response_figure("Best responses, with a prior variance of 4", game, list(PANELS), ["firm 1", "firm 2"])
    table = moments.map("{:.4f}".format).reset_index(names="parameter")
    notes = [f"The {name} experiment. {_account(own)}" for name, own in fits.items()]
    parts = [
        Part("table2", "Table 2, from simulated markets", table, [ABOUT_TABLE, *notes]),
        Part("replication", "Beside the printed Table 2", compared, MONTE_CARLO_NOTES),
    ]
    figures = figure_files("figure2", responses) | figure_files("figure3", _sieve_figure(fits["sieve"]))
    return publish_collection("entry_monte_carlo", parts, [figures, {"fits.csv": as_csv(fit_rows(fits))}], "simulated")
