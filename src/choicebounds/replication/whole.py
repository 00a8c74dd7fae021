"""The one table of every printed number that could be rerun."""

from collections.abc import Mapping, Sequence

import pandas as pd

from choicebounds.basics.storage import Files
from choicebounds.basics.words import bullets
from choicebounds.planning.family import Finished
from choicebounds.replication import election, simulations
from choicebounds.replication.simulations import designs_beside
from choicebounds.report.csv_files import as_csv
from choicebounds.report.publishing import under
from choicebounds.report.tables import as_text

ABSENT = "Tables 3 to 8 are left out, for want of the real survey. 'choicebounds run uk2017' says how to get it."
TABLE = "tables/replication"


def publish_whole(
    printed: pd.DataFrame, finished: Mapping[str, Finished], others: Sequence[str], notes: Sequence[str]
) -> Files:
    """The `others` are the targets of other families, with their `notes`."""
    names = [name for name in ("uk2017", *others) if TABLE in finished.get(name, {})]
    table = pd.concat([designs_beside(printed, finished), *(finished[name][TABLE] for name in names)]).fillna("")
    notes = [*simulations.NOTES, *(election.NOTES if "uk2017" in names else [ABSENT]), *notes]
    summary = f"{as_text(table)}\n\n{bullets(notes)}\nThis is results/replication/replication.csv.\n"
    return under("replication", {"replication.csv": as_csv(table), "replication.txt": summary.encode()})
