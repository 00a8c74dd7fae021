"""Marginal effects and elasticities, as a table and in words."""

import pandas as pd

from choicebounds.choices.report.sections import Section
from choicebounds.choices.report.tables import estimate_text
from choicebounds.report.parts import Part

NOTES = [
    "These assume that everyone was fully informed. Standard errors are in parentheses.",
    "A marginal effect is the rise in a share for one more unit of the column, and an elasticity its percent rise for "
    "one percent more.",
]


def _table(rows: pd.DataFrame) -> pd.DataFrame:
    records = [
        {"column": row["column"], "alternative": row["alternative"]}
        | {
            name: estimate_text({"estimate": row[name], "std_error": row[f"{name}_std_error"]})
            for name in ("marginal_effect", "elasticity")
        }
        for row in rows.dropna(subset="elasticity").to_dict("records")
    ]
    return pd.DataFrame(records, columns=["column", "alternative", "marginal_effect", "elasticity"])


def effects_section(rows: pd.DataFrame) -> Section:
    part = Part("marginal_effects", "Marginal effects", _table(rows), NOTES)
    return Section({"marginal_effects": rows}, [part])
