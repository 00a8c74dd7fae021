"""Figures of entry games."""

from collections.abc import Sequence

import matplotlib as mpl
import numpy as np
import scipy
from matplotlib.figure import Figure

from choicebounds.basics.arrays import Floats
from choicebounds.entry.estimation.estimator import COSTLY, Estimator
from choicebounds.entry.model.equilibria import Game
from choicebounds.entry.report.tables import Results, by_market
from choicebounds.report.figure_files import titled
from choicebounds.report.style import BOX_LINE, STYLE, panel_figure, series_style


def response_figure(title: str, game: Game, names: list[str], firms: Sequence[str]) -> Figure:
    """Figure 2, with a panel for each of the game's markets."""
    beliefs, found = np.linspace(0, 1, 401), game.equilibria()
    with mpl.rc_context(STYLE):
        figure, panels = panel_figure(title, len(names), (2.9, 2.9))
        for market, (axes, name) in enumerate(zip(panels, names, strict=True)):
            first, second = game.response(game.base[market, :, None] + game.rival[market, :, None] * beliefs)[0]
            axes.plot(first, beliefs, ":", color=series_style(0)["color"], lw=2, label=f"{firms[0]}'s best response")
            axes.plot(beliefs, second, color=series_style(1)["color"], label=f"{firms[1]}'s best response")
            axes.plot(*found.entry[found.markets == market].T, "ko", markersize=5, label="equilibrium")
            axes.set(title=name, xlabel=f"{firms[0]} enters", ylabel=f"{firms[1]} enters", aspect=1)
            axes.set(xlim=(-0.04, 1.04), ylim=(-0.04, 1.04))
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def _sampled_responses(title: str, results: Results, estimator: Estimator) -> Figure:
    """Three markets across the first firm's payoffs, and one with several equilibria if there is one."""
    rows, markets = results["markets"], by_market(results)
    ranked = markets.iloc[::2].sort_values("base", kind="stable")["row"].to_numpy()
    chosen = {f"{share}th percentile": ranked[len(ranked) * share // 100] for share in (10, 50, 90)}
    if len(several := rows.loc[rows["equilibrium"] > 1, "row"]):
        chosen["several equilibria"] = several.iloc[0]
    own = markets.set_index("row").loc[list(chosen.values())]
    game = Game(estimator.response, *(own[name].to_numpy().reshape(-1, 2) for name in ("base", "competition")))
    return response_figure(title, game, list(chosen), estimator.payoffs.firms)


def _information(title: str, results: Results) -> Figure:
    """Figure 4."""
    markets = by_market(results)
    edges = np.linspace(0, max(markets["information"].max(), 1e-6), 41)
    with mpl.rc_context(STYLE):
        figure, panels = panel_figure(title, 2, (3.5, 2.8))
        for series, (axes, (firm, own)) in enumerate(zip(panels, markets.groupby("firm", sort=False), strict=True)):
            learnt = own["information"]
            axes.hist(learnt, edges.tolist(), density=True, color=series_style(series)["color"], alpha=0.6)
            fitted = scipy.stats.norm.pdf(edges, learnt.mean(), max(learnt.std(), 1e-9))
            axes.plot(edges, fitted, color="black", lw=1, label="fitted normal")
            axes.set(title=str(firm), xlabel="nats", ylabel="density")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", frameon=False)
    return figure


def _bases(title: str, results: Results) -> Figure:
    estimates = results["estimates"].query(f"assumption == '{COSTLY}'").to_dict("records")
    with mpl.rc_context(STYLE):
        figure, panels = panel_figure(title, len(estimates), (2.2, 1.8), 4, sharey=True)
        for axes, row in zip(panels, estimates, strict=True):
            bases = results["bases"]
            own = bases[(bases["assumption"] == COSTLY) & (bases["parameter"] == row["parameter"])]
            ends = row["estimate"] + 1.96 * np.nan_to_num(row["std_error"]) * np.array([-1, 1])
            axes.axvspan(*ends, color="0.88", label="the study's estimate ± 1.96 standard errors")
            axes.axvline(row["estimate"], **BOX_LINE)
            axes.plot(own["estimate"], own["basis"], linestyle="", markersize=4, **series_style(0))
            axes.set(title=row["parameter"], ylim=(len(own) - 0.5, -0.5))
            axes.locator_params("x", nbins=3)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", frameon=False)
    return figure


def _payoffs(title: str, results: Results, estimator: Estimator, covariates: Floats) -> Figure:
    """Along each covariate, with the others at their medians."""
    payoffs, theta = estimator.payoffs, results["estimates"].query(f"assumption == '{COSTLY}'")["estimate"].to_numpy()
    with mpl.rc_context(STYLE):
        figure, panels = panel_figure(title, len(payoffs.covariates), (3.5, 2.8))
        for place, (axes, name) in enumerate(zip(panels, payoffs.covariates, strict=True)):
            along = np.tile(np.median(covariates, axis=0), (60, 1, 1))
            lowest, highest = np.quantile(covariates[..., place], [0.01, 0.99], axis=0)
            along[..., place] = np.linspace(lowest, highest, len(along))
            _, base, rival = payoffs.design(along).game(estimator.response, theta)
            for series, firm in enumerate(payoffs.firms):
                values, colour = along[:, series, place], series_style(series)["color"]
                for line, gains, words in (("-", base, "alone"), ("--", base + rival, "with its rival")):
                    axes.plot(values, gains[:, series], line, color=colour, lw=1 + series, label=f"{firm} {words}")
            axes.axhline(0, **BOX_LINE)
            axes.set(xlabel=name, ylabel="payoff from entry")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def study_figures(name: str, results: Results, estimator: Estimator, covariates: Floats) -> dict[str, Figure]:
    ranking = f"best responses, by {estimator.payoffs.firms[0]}'s payoff"
    return {
        "information": _information(titled(name, None, "information acquired in each market"), results),
        "bases": _bases(titled(name, None, "two-step estimates by the first stage's basis"), results),
        "best_responses": _sampled_responses(titled(name, None, ranking), results, estimator),
        "payoffs": _payoffs(titled(name, None, "estimated payoffs"), results, estimator, covariates),
    }
