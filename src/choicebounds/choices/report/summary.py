"""What a run found, in words."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from choicebounds.choices.data.sample import sample_line
from choicebounds.choices.report.results import SHARE_COLUMN, share_words, title_of
from choicebounds.choices.report.tables import as_text, footnotes, parameter_table
from choicebounds.choices.search.signs import SIGN_COLUMN

WIDTH = 110


def sign_notes(projections: pd.DataFrame) -> list[str]:
    names = dict.fromkeys(row["parameter"] for row in projections.to_dict("records") if row.get(SIGN_COLUMN))
    if not names:
        return []
    return [
        f"Where an interval of {', '.join(names)} stops short of zero at a marked end, the search box may be the "
        "only reason. Read no sign from it."
    ]


def projection_notes(projections: pd.DataFrame) -> list[str]:
    """What a reader must know before quoting an interval."""
    notes = sign_notes(projections)
    for (test, level, _), rows in projections.groupby(["test", "level", SHARE_COLUMN], sort=False, dropna=False):
        if rows["empty"].all():
            where = ("" if pd.isna(level) else f" at level {level}") + share_words(rows[SHARE_COLUMN].iloc[0])
            notes.append(
                f"The '{test}' region{where} is empty: every θ that was tried is rejected. Either the model "
                "does not fit, or the search missed the region. Try a larger box, or a finer grid."
            )
    for (test, level), rows in projections[projections["whole_box"]].groupby(
        ["test", "level"], sort=False, dropna=False
    ):
        shares = ", ".join(f"{share:g}" for share in dict.fromkeys(rows[SHARE_COLUMN]))
        where = ("" if pd.isna(level) else f" at level {level}") + f", at informed share {shares}" * bool(
            projections[SHARE_COLUMN].any()
        )
        notes.append(
            f"'{test}' accepts the whole search box{where}: it rejected no θ that was tried. Those intervals are the "
            "box's own, and say nothing about θ."
        )
    for (test, method), rows in projections[~projections["empty"]].groupby(["test", "method"], sort=False):
        unsettled = ", ".join(dict.fromkeys(rows.loc[~rows["converged"], "parameter"]))
        if method == "product":
            coarse = f" It is too coarse to place the ends for {unsettled}. Raise 'grid.points'." if unsettled else ""
            notes.append(f"The '{test}' intervals span the accepted points of a grid, and may miss a step.{coarse}")
        elif method == "grid":
            coarse = " It is too coarse to place the ends. Lower 'grid_step'." if unsettled else ""
            notes.append(f"The '{test}' intervals span the accepted points of a grid, and may miss a step.{coarse}")
        elif method == "annealing":
            notes.append(f"The '{test}' intervals span the points that annealing visited. It does not seek their ends.")
    return notes


def bullets(remarks: Sequence[str]) -> str:
    return "\n".join(textwrap.fill(remark, WIDTH, initial_indent="- ", subsequent_indent="  ") for remark in remarks)


def files_line(study: str, files: Sequence[str]) -> str:
    return textwrap.fill(f"Files in results/{study}: {', '.join(files)}", WIDTH, subsequent_indent="  ")


def section(name: str, heading: str, table: pd.DataFrame, notes: Sequence[str]) -> dict[str, Any]:
    """A further table of the summary, with the notes that the report sets beside it."""
    return {"name": name, "text": f"{heading}\n{as_text(table)}\n{bullets(notes)}", "remarks": list(notes)}


def hypotheses_in_words(hypotheses: pd.DataFrame) -> pd.DataFrame:
    named = hypotheses[["name", SHARE_COLUMN]].drop_duplicates()
    columns: dict[str, list[str]] = {"hypothesis": [name + share_words(share) for name, share in named.to_numpy()]}
    for row in hypotheses.to_dict("records"):
        columns.setdefault(title_of(row["test"], row["level"]), []).append(
            "rejected" if row["rejected"] else "not rejected"
        )
    return pd.DataFrame(columns)


def solver_note(work: Mapping[str, Any]) -> str:
    solver = "highs, and clarabel for conic programs" if work["solver"] == "highs" else work["solver"]
    fallbacks = f", which passed {work['fallbacks']:,} to a general solver" if solver == "structured" else ""
    omitted = f" Its distances leave out '{work['omitted_alternative']}'." if "omitted_alternative" in work else ""
    audit = "None was audited."
    if work["audited"]:
        audit = (
            f"The audit solved {work['audited']} again with {work['audit_solver']}, and differed by at most "
            f"{work['audit_difference']:.1e}."
        )
    solved = f"'{work['test']}' solved {work['programs']:,} programs with {solver}{fallbacks}. {audit}{omitted}"
    return " ".join(filter(None, [work.get("beside"), solved]))


def summary_text(
    record: Mapping[str, Any],
    estimates: pd.DataFrame,
    projections: pd.DataFrame,
    hypotheses: pd.DataFrame,
    sections: Sequence[str],
    files: Sequence[str],
) -> str:
    """`record` is the content of run.json. `sections` are the breakdown points and counterfactuals, as text."""
    table = parameter_table(estimates, projections, record["truth"], record["data_kind"])
    remarks = [f"Warning: {warning}" for warning in record["warnings"]] + record["notes"]
    blocks = [
        textwrap.fill(f"Study {record['study']}: {sample_line(record['sample'], record['data_kind'])}", WIDTH),
        as_text(table) + "\n" + "\n".join(footnotes(table)),
        *([as_text(hypotheses_in_words(hypotheses))] if len(hypotheses) else []),
        bullets(remarks),
        *(section.rstrip() for section in sections),
        files_line(record["study"], files),
    ]
    return "\n\n".join(blocks) + "\n"
