"""Write the tables, figures, record and summary of a study that has no region for θ."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from matplotlib.figure import Figure

from choicebounds._version import __version__
from choicebounds.basics.storage import FORMAT_VERSION, write_json, write_text
from choicebounds.choices.report.summary import WIDTH, bullets, files_line, section
from choicebounds.choices.report.tables import write_table
from choicebounds.report.style import save_figure


@dataclass(frozen=True)
class Part:
    """One section of the report."""

    name: str
    title: str
    table: pd.DataFrame | None = None
    notes: Sequence[str] = ()
    figure: Figure | None = None
    printed: bool = True  # in the summary too

    def write(self, folder: Path, label: str | None) -> None:
        if self.table is not None:
            csv, latex = (folder / "tables" / f"{self.name}.{kind}" for kind in ("csv", "tex"))
            write_table(csv, latex, self.table, self.notes, label)
        if self.figure is not None:
            for kind in ("pdf", "png"):
                save_figure(self.figure, folder / "figures" / f"{self.name}.{kind}")

    @property
    def text(self) -> str:
        if not self.printed or self.table is None or self.table.empty:
            return ""
        return str(section(self.name, f"{self.title}:", self.table, self.notes)["text"]).rstrip()


def _write_parts(
    folder: Path, parts: Sequence[Part], opening: Sequence[str], label: str | None, files: Sequence[str]
) -> None:
    for part in parts:
        part.write(folder, label)
    blocks = [*opening, *(part.text for part in parts), files_line(folder.name, files)]
    write_text(folder / "summary.txt", "\n\n".join(filter(None, blocks)) + "\n")


def write_collection(parts: Sequence[Part], outputs: Sequence[str], label: str | None) -> None:
    """For a target that is no study. The first output is its summary."""
    folder = Path(outputs[0]).parent
    _write_parts(folder, parts, [], label, [Path(path).relative_to(folder).as_posix() for path in outputs])


def write_study(
    folder: Path,
    settings: Mapping[str, Any],
    sample: Mapping[str, Any],
    findings: Sequence[str],
    parts: Sequence[Part],
    files: Sequence[str],
) -> None:
    record = {
        "study": settings["name"],
        "version": __version__,
        "format_version": FORMAT_VERSION,
        "data": settings["data_record"],
        "data_kind": settings["label"],
        "sample": {key: value for key, value in sample.items() if key != "text"},
        "sample_text": sample["text"],
        "findings": findings,
        "warnings": settings["warnings"],
        "notes": [],
        "titles": {part.name: part.title for part in parts},
        "remarks": {part.name: part.notes for part in parts},
        "files": files,
        "config": settings["resolved"],
    }
    write_json(folder / "run.json", record)
    config = {"studies": {settings["name"]: settings["resolved"]}}
    write_text(folder / "config.yaml", yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
    remarks = bullets([*findings, *(f"Warning: {warning}" for warning in settings["warnings"])])
    opening = [textwrap.fill(f"Study {settings['name']}: {sample['text']}", WIDTH), remarks]
    _write_parts(folder, parts, opening, settings["label"], files)
