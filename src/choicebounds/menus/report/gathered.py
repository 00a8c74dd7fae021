"""What joins many runs: the three cost frames, and the Monte Carlo study."""

from collections.abc import Mapping, Sequence

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from choicebounds.basics.arrays import Bools
from choicebounds.basics.storage import Files
from choicebounds.menus.config import MenuStudy
from choicebounds.menus.inference.frames import across_frames
from choicebounds.menus.model.menus import MenuChoices, menu_of
from choicebounds.menus.monte_carlo import LEVEL, PATHS, SIZES, cases
from choicebounds.menus.report.figures import frames_figure
from choicebounds.menus.report.results import hypothesis_rows
from choicebounds.menus.report.tables import Results, bound_records, span
from choicebounds.report.csv_files import as_csv
from choicebounds.report.figure_files import figure_files
from choicebounds.report.parts import Part
from choicebounds.report.publishing import publish_collection
from choicebounds.report.style import BOX_LINE, STYLE, series_style


def frames_part(frames: Mapping[str, Results]) -> Part:
    rows = []
    for name, results in frames.items():
        tests, missed = results["hypotheses"].drop_duplicates("name"), bound_records(results, "misses_best")[0]
        cells = {f"{row['name']} p-value": f"{row['p_value']:.3f}" for row in tests.to_dict("records")}
        cells |= {"regularity violations": str(len(results["regularity"])), "missing best": span(missed)}
        rows.append({"frame": name} | cells | {f"confidence {missed['level']:g}": span(missed, "confidence_")})
    notes = ["The last two columns bound the share who miss their best, without and with sampling error."]
    return Part("frames", "The three cost frames", pd.DataFrame(rows), notes)


def rates(rejected: Mapping[str, Bools]) -> pd.DataFrame:
    """From each design's rejections [sample, size, case]."""
    rows = [
        (design, case.hypothesis, case.step, case.true, size, len(found), found[:, column, place].mean())
        for design, found in rejected.items()
        for place, case in enumerate(cases(design))
        for column, size in enumerate(SIZES)
    ]
    table = pd.DataFrame(rows, columns=["design", "name", "step", "true", "choices_per_menu", "samples", "rate"])
    return table.assign(std_error=np.sqrt(table["rate"] * (1 - table["rate"]) / table["samples"]))


def _power_figure(found: pd.DataFrame) -> Figure:
    with mpl.rc_context(STYLE):
        figure = Figure(figsize=(7.5, 3.6), layout="constrained")
        for axes, design in zip(figure.subplots(1, len(PATHS), sharey=True), PATHS, strict=True):
            for series, (name, own) in enumerate(found[found["design"] == design].groupby("name", sort=False)):
                for size, line in zip(SIZES, ("--", "-"), strict=True):
                    points = own[own["choices_per_menu"] == size]
                    label = f"{name}, {size:,} a menu"
                    axes.plot(points["step"], points["rate"], line, label=label, **series_style(series))
            axes.axhline(1 - LEVEL, **BOX_LINE)
            axes.set(title=design, xlabel="step beyond the hypothesis's edge", ylabel="share rejected")
            axes.set_xticks(points["step"])
            axes.label_outer()
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(f"Simulated menus: rejections at level {LEVEL:g}")
    return figure


def power_part(found: pd.DataFrame) -> Part:
    rows: dict[str, dict[str, str]] = {}
    for row in found.to_dict("records"):
        design = row["design"] + (f" + {row['step']:g}" if row["step"] else "")
        text = f"{100 * row['rate']:.1f}" + ("" if row["true"] else "*")
        rows.setdefault(design, {"design": design})[f"{row['name']} {row['choices_per_menu']}"] = text
    samples = found["samples"].iloc[0]
    notes = [
        f"Percent of {samples:,} simulated samples rejected at level {LEVEL:g}, by the choices from each menu.",
        f"* marks a false hypothesis. At 5% the simulation error is {100 * np.sqrt(0.05 * 0.95 / samples):.1f}.",
    ]
    return Part("size_and_power", "Size and power", pd.DataFrame(rows.values()), notes)


def _choices(probabilities: pd.DataFrame, names: Sequence[str]) -> MenuChoices:
    """From a study's probabilities.csv."""
    menus = (rows for _, rows in probabilities.groupby("menu", sort=False))
    counts = {menu_of([names.index(str(y)) for y in rows["alternative"]]): rows["count"].to_numpy() for rows in menus}
    return MenuChoices.of(len(names), counts)


def _joint(frames: Mapping[str, Results], study: MenuStudy) -> tuple[Part, Files]:
    data = [_choices(results["probabilities"], list(study.alternatives)) for results in frames.values()]
    found, between = across_frames(data, study.allowed_orders(), study.seed, study.replicates, study.levels)
    rows = hypothesis_rows({"rum": found}, study.levels).assign(name="rum_across_frames")
    cells = {"statistic": f"{found.statistic:.2f}", "from differences between frames": f"{between:.2f}"}
    cells |= {
        f"critical value {study.levels[-1]:g}": f"{found.critical_values[-1]:.2f}",
        "p-value": f"{found.p_value:.3f}",
    }
    notes = [
        "The hypothesis is that everyone notices everything, and that all frames have one distribution of preferences.",
        f"With {study.replicates:,} replicates no p-value is below {1 / (1 + study.replicates):.3f}. The frames are "
        "taken as independent samples.",
    ]
    part = Part("across_frames", "Random utility across the frames", pd.DataFrame([cells]), notes)
    return part, {"hypotheses.csv": as_csv(rows)}


def publish_frames(frames: Mapping[str, Results], study: MenuStudy) -> Files:
    """`study` is any one of the frames'."""
    figure, (joint, rows) = (
        figure_files("frames", frames_figure("Lotteries in three cost frames", frames)),
        _joint(frames, study),
    )
    return publish_collection("lotteries", [frames_part(frames), joint], [figure, rows], None)


def publish_trials(rejected: Mapping[str, Sequence[Bools]]) -> Files:
    """From each design's chunks of samples."""
    found = rates({design: np.concatenate(list(chunks)) for design, chunks in rejected.items()})
    more = [figure_files("size_and_power", _power_figure(found)), {"rates.csv": as_csv(found)}]
    return publish_collection("menu_monte_carlo", [power_part(found)], more, "simulated")
