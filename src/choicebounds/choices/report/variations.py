"""The intervals of a study's subgroups, or of its other assumptions."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from choicebounds.choices.report.results import read_csv
from choicebounds.choices.report.tables import parameter_table


def stack_variations(paths: Sequence[str], kind: str) -> pd.DataFrame:
    """Projections from the folders `<kind>_<name>/<test>`, with each name in a first column `kind`."""
    tables = [read_csv(path).astype(object) for path in paths]
    for path, table in zip(paths, tables, strict=True):
        table.insert(0, kind, Path(path).parts[-3].removeprefix(f"{kind}_"))
    return pd.concat(tables).infer_objects()


def subgroup_table(rows: pd.DataFrame) -> pd.DataFrame:
    blocks = []
    for name, own in rows.groupby("subgroup", sort=False):
        blocks.append(parameter_table(pd.DataFrame(), own))
        blocks[-1].insert(0, "subgroup", str(name))
    return pd.concat(blocks)
