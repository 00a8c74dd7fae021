"""From a DataFrame to results, for a notebook or a script."""

from __future__ import annotations

import html
import json
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from choicebounds.basics.console import printable
from choicebounds.basics.errors import ChoiceBoundsError, InputError, suggest
from choicebounds.basics.storage import Location, read_json, write_text

# Every job imports the package, so pandas, matplotlib and the config wait until they are used.
if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """A finished study, as it was when it was loaded. docs/results.md describes the tables' columns."""

    folder: Path
    table: pd.DataFrame  # the summary's first table, as text
    estimates: pd.DataFrame
    projections: pd.DataFrame
    hypotheses: pd.DataFrame
    counterfactuals: pd.DataFrame | None
    breakdown: pd.DataFrame | None
    regions: dict[str, pd.DataFrame]  # by test
    files: dict[str, pd.DataFrame]  # every CSV file at the top of the folder, by name without its ending
    warnings: list[str]
    summary: str
    _record: dict[str, Any]

    def __repr__(self) -> str:
        return printable(self.summary)

    def _repr_html_(self) -> str:
        from choicebounds.choices.report.tables import footnotes

        if "titles" in self._record:
            return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(self.summary)}</pre>'
        origin = [f"From {self._record['data_kind']} data."] * bool(self._record["data_kind"])
        remarks = [
            *origin,
            *(f"Warning: {text}" for text in self.warnings),
            *footnotes(self.table),
            *self._record["notes"],
        ]
        items = "".join(f"<li>{html.escape(remark)}</li>" for remark in remarks)
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.table.to_html(index=False)}<ul>{items}</ul></div>'

    def plot(self, test: str | None = None, informed_share: float | None = None, all_pairs: bool = False) -> Figure:
        """A test's region, by default the advised test's at the lowest informed share, for the featured parameters."""
        from choicebounds.choices.report.any_region import region_of
        from choicebounds.choices.report.results import ADVISED

        if not self.regions:
            raise InputError(f"The study has no region for θ. Its figures are in {self.folder / 'figures'}.")
        shares = self._record["config"]["informed_share"]
        test = test or next((name for name in ADVISED if name in self.regions), ADVISED[0])
        if test not in self.regions:
            raise InputError(f"The study has no region of the test '{test}'. {suggest(test, self.regions)}")
        if informed_share is not None and informed_share not in shares:
            raise InputError(f"The study has no informed share {informed_share}. Give one of {shares}.")
        share = shares[0] if informed_share is None else informed_share
        region, boundary = self.regions[test], self.files.get("identified_set_boundary")
        return region_of(self._record, test, share, region, self.estimates, self.projections, boundary, all_pairs)


def load_results(folder: Location) -> Results:
    """Open a study's folder, such as results/anes96."""
    import pandas as pd

    from choicebounds.basics.storage import FORMAT_VERSION
    from choicebounds.choices.report.results import ADVISED, read_csv, read_text_table

    folder = Path(folder)
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder} holds no finished study. Name a folder such as results/anes96, or run it again.")
    record = read_json(folder / "run.json")
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{folder} was written by choicebounds {record['version']}. Upgrade to open it.")
    try:
        files = {
            Path(name).stem: read_csv(folder / name) for name in record["files"] if re.fullmatch(r"\w+\.csv", name)
        }
        tests = [test for test in record["config"].get("tests", ()) if test in ADVISED]
        return Results(
            folder,
            read_text_table(folder / "tables" / f"{next(iter(record.get('titles', ['parameters'])))}.csv"),
            files.get("estimates", pd.DataFrame()),
            files.get("projections", pd.DataFrame()),
            files.get("hypotheses", pd.DataFrame()),
            files.get("counterfactuals"),
            files.get("breakdown"),
            {test: read_csv(folder / "regions" / f"{test}.csv", names=()) for test in tests},
            files,
            record["warnings"],
            (folder / "summary.txt").read_text(encoding="utf-8"),
            record,
        )
    except FileNotFoundError as error:
        raise InputError(f"{error.filename} is missing. Run the study again.") from error


def _plain(value: Any) -> Any:
    """NumPy's arrays and numbers, and paths, as a config holds them."""
    return value.tolist() if hasattr(value, "tolist") else os.fspath(value)


def run_study(
    data: pd.DataFrame, name: str = "study", *, directory: Location = ".", cores: int | None = None, **settings: Any
) -> Results:
    """Run the workflow on a DataFrame. `settings` are the keys of a study, and `model` is "linear" unless given.

    The data, the config and the results are kept in `directory`/results/`name`. A second call redoes only what changed.
    """
    import pandas as pd
    import yaml

    from choicebounds.study.launching import workflow_command
    from choicebounds.study.loading import load_config

    if not isinstance(data, pd.DataFrame):
        raise InputError(f"data is a {type(data).__name__}. Give a pandas DataFrame, as pandas.read_csv returns.")
    folder, form = Path(directory, "results", name), {"delimiter": ",", "decimal": ".", "header_line": 1}
    source = {"data": f"results/{name}/input/data.csv", "file": form}
    study = json.loads(json.dumps({"model": "linear"} | settings | source, default=_plain))
    if str(study["model"]).endswith(".py"):
        study["model"] = str(Path(study["model"]).resolve())
    if isinstance(study.get("claims"), dict) and "data" in study["claims"]:
        study["claims"]["data"] = str(Path(study["claims"]["data"]).resolve())
    load_config([], {"studies": {name: study}})
    write_text(folder / "input" / "data.csv", data.to_csv(index=any(data.index.names), lineterminator="\n"))
    write_text(config := folder / "input" / "config.yaml", yaml.safe_dump({"studies": {name: study}}, sort_keys=False))
    environment = os.environ | {"PYTHONUTF8": "1", "MPLBACKEND": "agg"}
    with workflow_command([name], [config], (cores and str(cores)) or None) as command:
        done = subprocess.run(
            command, cwd=directory, env=environment, capture_output=True, encoding="utf-8", check=False
        )
    if done.returncode:
        if message := next((line for line in done.stderr.splitlines() if line.startswith("Error: ")), None):
            raise InputError(message.removeprefix("Error: "))
        raise ChoiceBoundsError(f"The run failed. Its logs are in {folder / 'logs'}.\n{done.stderr[-3000:]}")
    return load_results(folder)
