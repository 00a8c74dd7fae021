"""Counterfactual figures, from made-up intervals."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection

from choicebounds.choices.report.interval_figures import interval_figure
from choicebounds.report.style import rendered

TESTS, SHARES = ["paper", "likelihood_ratio"], [0, 0.25, 0.5, 0.75]
PARTIES = ["Abstention", "Conservative", "Labour", "LibDem", "UKIP", "Green"]


def intervals(measures=("best_case", "worst_case", "observed"), names=PARTIES, shares=SHARES, points=("true",)):
    """Intervals narrow with the share. `paper` never converges, and the other's region is empty at 0.75."""
    rows = []
    for test, share, measure, name in itertools.product(TESTS, shares, measures, names):
        width = (0.3 if test == "paper" else 0.2) * (1 - share) / (1 + names.index(name))
        empty = test != "paper" and share == 0.75
        ends = (np.nan, np.nan) if empty else (-width, width / 2)
        rows.append((test, 0.95, name, measure, *ends, 0 if empty else 9, True, test != "paper", share))
    for measure, name in itertools.product(points, names):
        value = 0.01 * (1 + points.index(measure))
        rows.append((measure.replace("true", "truth"), np.nan, name, measure, value, value, 1, False, np.nan, np.nan))
    columns = ["test", "level", "alternative", "measure", "lower", "upper", "thetas", "inner_approximation"]
    return pd.DataFrame(rows, columns=[*columns, "converged", "informed_share"])


def bars(axes):
    return [found for found in axes.collections if isinstance(found, LineCollection)]


def words(axes):
    return [text.get_text() for text in axes.texts]


def labels(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_intervals_stand_against_the_share():
    figure = interval_figure("title", "full_information", intervals())
    assert [axes.get_ylabel() for axes in figure.axes[::3]] == PARTIES
    paper, ratio = bars(figure.axes[3])
    ends = np.array(ratio.get_segments())
    assert ends[:, 0, 0] == pytest.approx(SHARES[:3], abs=0.03)
    assert ends[:, :, 1] == pytest.approx(np.outer([0.1, 0.075, 0.05], [-1, 0.5]))
    assert all(dashes for _, dashes in paper.get_linestyle())
    assert not any(dashes for _, dashes in ratio.get_linestyle())
    assert labels(figure)[2:] == ["not converged: may be wider", "true value"]
    assert words(figure.axes[3]) == ["empty"]
    truths = [sum(line.get_label() == "true value" for line in axes.lines) for axes in figure.axes]
    assert truths == [0, 0, 1] * 6


def test_without_the_column_inner_approximations_are_named():
    rows = intervals(names=PARTIES[:1]).drop(columns="converged")
    assert "inner approximation: may be wider" in labels(interval_figure("title", "full_information", rows))
    single = rows[rows["informed_share"] == 0]
    assert labels(interval_figure("title", "full_information", single))[0] == "paper 0.95 (inner)"


def test_an_endless_interval_outruns_the_others(tmp_path):
    rows = intervals(["switchers", "loss_in_units"], [""], points=())
    rows.loc[(rows["measure"] == "loss_in_units") & (rows["informed_share"] == 0), "upper"] = np.inf
    figure = interval_figure("title", "welfare", rows)
    tops = np.array(bars(figure.axes[1])[0].get_segments())[:, 1, 1]
    assert tops[1:].max() < tops[0] < figure.axes[1].get_ylim()[1]
    assert words(figure.axes[1]) == ["∞", "empty", "∞"]
    (tmp_path / "figure.pdf").write_bytes(rendered(figure, "pdf"))


def test_every_region_may_be_empty():
    rows = intervals(["switchers"], [""], points=()).assign(lower=np.nan, upper=np.nan, thetas=0)
    figure = interval_figure("title", "welfare", rows)
    assert (bars(figure.axes[0]), words(figure.axes[0])) == ([], ["empty"] * 8)


@pytest.mark.parametrize("shares", [[0], SHARES])
def test_doubts_are_in_the_legend(shares):
    rows = intervals(["change"], PARTIES[:2], shares, ("complete", "degenerate"))
    estimates = pd.DataFrame({"assumption": ["complete", "degenerate"], "method": ["likelihood", "least_squares"]})
    found = labels(interval_figure("title", "change", rows, estimates))
    assert found[2] == "not converged: may be wider"
    assert found[-2:] == ["under complete information", "under degenerate information, at a least-squares estimate"]
