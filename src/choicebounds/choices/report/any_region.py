"""The figure of any test's region, from a study's record."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from choicebounds.choices.box import Box
from choicebounds.choices.featured import featured_parameters
from choicebounds.choices.report.figures import region_figure, unsettled_levels
from choicebounds.choices.report.results import of_share, share_words
from choicebounds.choices.report.set_figures import pair_panels, set_figure
from choicebounds.report.style import marked_points, titled


def region_of(
    record: Mapping[str, Any],
    test: str,
    share: float,
    region: pd.DataFrame,
    estimates: pd.DataFrame,
    projections: pd.DataFrame | None = None,
    boundary: pd.DataFrame | None = None,
    all_pairs: bool = False,
) -> Figure:
    """`record` is the content of run.json. An older one has no `featured`, and no `boundary` goes with it."""
    config, points, region = record["config"], marked_points(estimates, record["truth"]), of_share(region, share)
    subject = "the identified set" if test == "identified_set" else f"confidence regions of the {test} test"
    title = titled(record["study"], record["data_kind"], subject + share_words(share))
    parameters = list(config["box"])
    shown = parameters if all_pairs else featured_parameters(config.get("featured"), parameters)
    if test == "identified_set":
        traced = None if boundary is None else of_share(boundary, share)
        figure = set_figure(title, pair_panels(region, points, traced, shown))
    else:
        lower, upper = np.transpose(list(config["box"].values()))
        box = Box(lower, upper, lower[None])
        unsettled = set() if projections is None else unsettled_levels(projections, test, share)
        figure = region_figure(title, parameters, region, points, config["levels"], box, shown, unsettled)

    def as_png() -> bytes:
        figure.savefig(stream := io.BytesIO(), format="png", dpi=110)
        return stream.getvalue()

    # A notebook draws a bare figure only once pyplot is loaded.
    setattr(figure, "_repr_png_", as_png)  # noqa: B010
    return figure
