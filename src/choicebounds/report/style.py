"""What all figures share. Shapes differ as well as colours, for grey print and colour-blind readers."""

import io
import math
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Users' names are text, whatever dollar signs they hold.
STYLE: Any = {"font.size": 9, "text.parse_math": False, "pdf.fonttype": 42, "savefig.dpi": 200}
BOX_LINE: dict[str, Any] = {"color": "0.4", "linestyle": ":", "linewidth": 0.8}
SERIES = [("#0072B2", "o"), ("#D55E00", "s"), ("#009E73", "^"), ("#CC79A7", "D")]


def series_style(place: int) -> dict[str, Any]:
    """For one of a few things that are drawn side by side."""
    return dict(zip(("color", "marker"), SERIES[place % len(SERIES)], strict=True))


def panel_figure(
    title: str, count: int, size: tuple[float, float], most_across: int = 3, sharey: bool = False
) -> tuple[Figure, list[Axes]]:
    """Panels of this size in inches, in rows that are as even as can be, with room for a legend below."""
    down = math.ceil(count / most_across)
    across = math.ceil(count / down)
    figure = Figure(figsize=(max(size[0] * across + 0.6, 5), size[1] * down + 0.8), layout="constrained")
    panels = list(figure.subplots(down, across, squeeze=False, sharey=sharey).ravel())
    for axes in panels[count:]:
        axes.set_axis_off()
    figure.suptitle(title)
    return figure, panels[:count]


def rendered(figure: Figure, kind: str) -> bytes:
    with mpl.rc_context(STYLE):
        # Without a date, equal results give equal files.
        figure.savefig(stream := io.BytesIO(), format=kind, metadata={"CreationDate": None} if kind == "pdf" else None)
    return stream.getvalue()
