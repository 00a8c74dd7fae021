"""A study of menus in words and tables."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import pandas as pd

from choicebounds.report.parts import Part

MODELS = {"raum": "random attention and utility", "rum": "random utility", "ram": "random attention, one preference"}
MOST_ROWS = 20
Row = Mapping[Hashable, Any]
Results = Mapping[str, pd.DataFrame]


def _exact(results: Results) -> bool:
    return bool(results["hypotheses"]["level"].isna().all())


def _top_level(results: Results) -> list[dict[Hashable, Any]]:
    return results["hypotheses"].drop_duplicates("name", keep="last").to_dict("records")


def span(row: Row, prefix: str = "") -> str:
    return f"[{row[prefix + 'lower']:.3f}, {row[prefix + 'upper']:.3f}]"


def hypotheses_table(results: Results) -> pd.DataFrame:
    distances, rows = dict(results["representation"][["name", "distance"]].to_numpy().tolist()), []
    for row in _top_level(results):
        cells = {"hypothesis": f"{row['name']}: {MODELS[row['name']]}"}
        cells["distance"] = f"{distances[row['name']]:.4g}" if row["name"] in distances else ""
        if _exact(results):
            cells["representation"] = "none" if row["rejected"] else "exists"
        else:
            cells |= {"statistic": f"{row['statistic']:.3f}", "critical value": f"{row['critical_value']:.3f}"}
            cells["p-value"] = f"{row['p_value']:.3f}"
            cells[f"at {row['level']:g}"] = "rejected" if row["rejected"] else "not rejected"
        rows.append(cells)
    return pd.DataFrame(rows)


def share_name(row: Row) -> str:
    if row["quantity"] == "prefers":
        return f"prefer {row['alternative']} to {row['other']}"
    if row["quantity"] == "chooses":
        return f"choose {row['alternative']} from {row['menu']}"
    if row["quantity"] == "ranks_first":
        return f"rank {row['alternative']} first"
    return "miss their best, overall" if pd.isna(row["menu"]) else f"miss their best in {row['menu']}"


def bound_records(results: Results, *quantities: str) -> list[dict[Hashable, Any]]:
    """With each pair once."""
    rows = results["bounds"][results["bounds"]["quantity"].isin(quantities)]
    return rows[(rows["quantity"] != "prefers") | (rows.index % 2 == 0)].to_dict("records")


def _bounds(results: Results, *quantities: str) -> pd.DataFrame:
    columns: dict[str, Callable[[Row], str]] = {"share who": share_name, "bounds": span}
    if not _exact(results):
        columns[f"confidence {results['bounds']['level'].iloc[0]:g}"] = lambda row: span(row, "confidence_")
    rows = [[text(row) for text in columns.values()] for row in bound_records(results, *quantities)]
    return pd.DataFrame(rows, columns=list(columns))


def _inequalities(results: Results) -> pd.DataFrame:
    rows = []
    for name, terms in results["inequalities"].groupby("name", sort=False):
        ordered = terms.sort_values("coefficient", ascending=False, kind="stable").to_dict("records")
        for place, term in enumerate(ordered):
            size = "" if abs(term["coefficient"]) == 1 else f"{abs(term['coefficient']):.6g} "
            sign = "minus " if term["coefficient"] < 0 else "plus " if place else ""
            ends = (f"{term['limit']:.6g}", f"{term['observed']:.4g}") if place + 1 == len(ordered) else ("", "")
            rows.append((str(name) * (not place), f"{sign}{size}P({term['alternative']} | {term['menu']})", *ends))
    return pd.DataFrame(rows, columns=["model", "sum", "at most", "observed"])


def _regularity(results: Results) -> pd.DataFrame:
    rows = results["regularity"].head(MOST_ROWS).drop(columns=["std_error"] if _exact(results) else [])
    return rows.map(lambda cell: f"{cell:.3f}" if isinstance(cell, float) else cell).rename(
        columns=lambda name: name.replace("_", " ")
    )


def _witness(results: Results) -> pd.DataFrame:
    orders = results["witness"].query("name == 'raum'").drop_duplicates("order").head(MOST_ROWS)
    return pd.DataFrame({"order": orders["order"], "share": orders["order_share"].map("{:.4f}".format)})


def findings(results: Results) -> list[str]:
    fit, exact = results["representation"].iloc[0], _exact(results)
    whose = "The probabilities" if exact else "The sample's shares"
    sentences = [f"{whose} have a representation by random attention and utility, as witness.csv shows."]
    if not fit["represented"]:
        sentences = [
            f"{whose} have no representation by random attention and utility. The nearest one moves a share by up to "
            f"{fit['largest_error']:.3g}, and all bounds are for that one."
        ]
    if rejected := [row["name"] for row in _top_level(results) if row["rejected"]]:
        sentences.append(f"Rejected: {'; '.join(MODELS[name] for name in rejected)}.")
    elif not exact:
        sentences.append(f"None of the three models is rejected at level {_top_level(results)[0]['level']:g}.")
    overall = bound_records(results, "misses_best")[0]
    doubt = "" if exact else f", or {span(overall, 'confidence_')} with sampling error"
    sentences.append(f"The share who miss their best alternative is in {span(overall)}{doubt}.")
    return [*sentences, f"Violations of regularity: {len(results['regularity']):,}."]


def table_parts(results: Results) -> list[Part]:
    notes = ["The distance is the root of a menu's sum of squared errors, averaged over choices."]
    caveats = []
    if not _exact(results):
        notes.append("The statistic of ram is in standard errors, for the order that is hardest to reject.")
        caveats.append(
            "The bounds take the sample's shares as exact, so noise alone narrows them. Quote the confidence "
            "intervals, which hold for all rows at once."
        )
    if not results["representation"]["represented"].iloc[0]:
        caveats.append(
            "The bounds are at the nearest representation. That is on the model's edge, where they are tight."
        )
    if _top_level(results)[0]["rejected"]:
        caveats.append("The model is rejected, so these describe no population that could have made the data.")
    first = f"The first {MOST_ROWS} are shown, and"
    rises = [
        f"{first} regularity.csv has all.",
        *([] if _exact(results) else ["Errors ignore that many were compared."]),
    ]
    return [
        Part("hypotheses", "Three models", hypotheses_table(results), notes),
        Part("preferences", "Preferences", _bounds(results, "prefers", "ranks_first"), caveats),
        Part("welfare", "The loss from inattention", _bounds(results, "misses_best"), caveats, printed=False),
        Part("predictions", "Menus that were not observed", _bounds(results, "chooses"), caveats, printed=False),
        Part("inequalities", "What the model requires and the shares break", _inequalities(results)),
        Part("regularity", "Shares that rise as the menu grows", _regularity(results), rises, printed=False),
        Part(
            "witness",
            "The orders of one nearest representation",
            _witness(results),
            [f"{first} witness.csv has all, with their choices. Others fit as well, so this is no estimate."],
            printed=False,
        ),
    ]
