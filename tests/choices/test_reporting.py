"""Tables and figures show what the result files hold."""

import numpy as np
import pandas as pd

from choicebounds.choices.box import Box
from choicebounds.choices.inference.likelihood_ratio import decide
from choicebounds.choices.models.estimates import Fit
from choicebounds.choices.models.functions import Quantities
from choicebounds.choices.models.linear.model import LinearModel
from choicebounds.choices.report.figures import region_figure
from choicebounds.choices.report.marks import marked_points
from choicebounds.choices.report.results import estimates_table, region_table
from choicebounds.choices.report.tables import footnotes, parameter_table
from choicebounds.choices.search.projections import project
from choicebounds.choices.steps.findings import Findings
from choicebounds.report.style import rendered
from choicebounds.report.tables import as_latex

MODEL, LEVELS = LinearModel(["a", "b"], ["cost_$ & 5%$", "NA"]), [0.5, 0.95]
BOX = Box(np.array([-1.0, -1e-4]), np.array([1.0, 1e-4]), np.zeros((1, 2)))
VERDICTS = decide(np.array([[-1, -2e-5], [0.25, 5e-5], [0.9, 0]]), np.array([2.0, 2.0, 9.0]), LEVELS)
ESTIMATES = estimates_table(
    Quantities(MODEL), [Fit("complete", "converged", "", {MODEL.parameters[0]: (-0.5, 0.02), "NA": (1.234e-5, 4e-6)})]
)


def test_the_table_marks_edges_and_empty_regions(tmp_path):
    converged = np.array([[[True, True]] * 2, [[True, False], [True, True]]])
    table = parameter_table(
        ESTIMATES, project("test", "optimisation", Quantities(MODEL), BOX, VERDICTS, LEVELS, converged)
    )
    assert table.to_numpy().tolist() == [
        ["cost_$ & 5%$", "-0.500 (0.020)", "empty", "[-1.000†, 0.250]?"],
        ["NA", "0.0000123 (0.0000040)", "empty", "[-0.0000200‡, 0.0000500]"],
    ]
    latex = as_latex(table, footnotes(table))
    assert r"{cost\_\$ \& 5\%\$} & $-$0.500 (0.020) & empty & [$-$1.000$^\dagger$, 0.250]? \\" in latex
    assert latex.isascii()


def test_the_figure_shows_accepted_points_and_the_estimate(tmp_path):
    figure = region_figure(
        "title",
        MODEL.parameters,
        region_table(MODEL.parameters, Findings("test", 0.0, LEVELS, VERDICTS, VERDICTS, None)),
        marked_points(ESTIMATES, None),
        LEVELS,
        BOX,
    )
    wide, _, estimate = (np.column_stack(line.get_data()).tolist() for line in figure.axes[0].lines)
    assert (wide, estimate) == ([[-1, -2e-5], [0.25, 5e-5]], [[-0.5, 1.234e-5]])
    assert not figure.axes[0].patches
    assert "50% region (empty)" in [text.get_text() for text in figure.legends[0].texts]
    (tmp_path / "figure.pdf").write_bytes(rendered(figure, "pdf"))
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")


def test_a_figure_needs_no_estimate(tmp_path):
    region = pd.DataFrame({"x": [0.0, 1.0], "p_value": [0.01, 0.0], "accepted_0.95": False})
    figure = region_figure("title", ["x"], region, {}, [0.95], BOX)
    assert [text.get_text() for text in figure.legends[0].texts] == ["95% region (empty)", "edge of the search box"]
