"""What a run found, in words."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from choicebounds.choices.inference.audit import Audit
from choicebounds.choices.report.results import ADVISED, share_words, title_of
from choicebounds.choices.report.tables import projection_text
from choicebounds.choices.search.signs import SHARE_COLUMN, SIGN_COLUMN
from choicebounds.solvers.routes import Tally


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
        where = "" if pd.isna(level) else f" at level {level}"
        where += f", at informed share {shares}" if projections[SHARE_COLUMN].any() else ""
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


def hypotheses_in_words(hypotheses: pd.DataFrame) -> pd.DataFrame:
    named = hypotheses[["name", SHARE_COLUMN]].drop_duplicates()
    columns: dict[str, list[str]] = {"hypothesis": [name + share_words(share) for name, share in named.to_numpy()]}
    for row in hypotheses.to_dict("records"):
        marks = ("" if row["converged"] else " ?") + (" ‡" if row["limited_by_box"] else "")
        verdict = f"rejected{marks}" if row["rejected"] else "not rejected"
        columns.setdefault(title_of(row["test"], row["level"]), []).append(verdict)
    return pd.DataFrame(columns)


def hypothesis_notes(hypotheses: pd.DataFrame) -> list[str]:
    if not (partial := ", ".join(dict.fromkeys(hypotheses.loc[hypotheses["free"] != "", "name"]))):
        return []
    notes = [f"Some parameters are free in {partial}. It is rejected only if no values that were found for them pass."]
    notes += [] if hypotheses["converged"].all() else ["? A longer search, or one by that test itself, may find some."]
    return notes + (["‡ The best lie on the edge of the box. Widen it."] if hypotheses["limited_by_box"].any() else [])


def solver_note(audits: Sequence[Audit]) -> str:
    """For the audits of one test."""
    first, (programs, passed) = audits[0], Tally.of(audit.tally for audit in audits)
    solver = "highs, and clarabel for conic programs" if first.solver == "highs" else first.solver
    fallbacks = f", which passed {passed:,} to a general solver" if solver == "structured" else ""
    checked = "None was audited."
    if differences := [check.difference for audit in audits for check in audit.checks]:
        checked = f"The audit solved {len(differences)} again with {first.auditor}, and differed by at most "
        checked += f"{max(differences):.1e}."
    return f"'{first.test}' solved {programs:,} programs with {solver}{fallbacks}. {checked}"


def solver_record(audits: Sequence[Audit]) -> dict[str, object]:
    """The same for run.json."""
    first, differences = audits[0], [check.difference for audit in audits for check in audit.checks]
    tally = {key: int(count) for key, count in Tally.of(audit.tally for audit in audits)._asdict().items()}
    checked = {"audited": len(differences), "audit_difference": max(differences, default=0.0)}
    return {"test": first.test, **tally, "solver": first.solver, "audit_solver": first.auditor, **checked}


def opening_sentences(projections: pd.DataFrame, sees_sets: bool) -> Iterator[str]:
    """A sentence for each informed share, by the advised test at its highest level."""
    test = next((test for test in ADVISED if test in set(projections["test"])), projections["test"].iloc[0])
    rows = projections[projections["test"] == test]
    level = rows["level"].max()
    for share, part in rows[rows["level"].isna() | (rows["level"] == level)].groupby(SHARE_COLUMN):
        condition = (
            f"If at least {100 * part[SHARE_COLUMN].iloc[0]:g}% were fully informed"
            if share
            else f"Whatever people {'saw' if sees_sets else 'knew'}"
        )
        source = "the identified set" if math.isnan(level) else f"the {100 * level:g}% region of the {test} test"
        source = source if test in ADVISED else f"the {100 * level:g}% calibrated projection"
        if part["empty"].all():
            yield f"{condition}, no θ that was tried in the search box fits: {source} is empty."
        else:
            pieces = part.groupby("parameter", sort=False)
            ranges = (f"{name} in {' or '.join(map(projection_text, own.to_dict('records')))}" for name, own in pieces)
            caveats = sign_notes(part)
            if part[["lower_limited_by_box", "upper_limited_by_box"]].any(axis=None):
                caveats.insert(0, "An end marked † or ‡ holds only within the search box.")
            yield " ".join([f"{condition}, {source} puts {'; '.join(ranges)}.", *caveats])
