"""A study as one HTML page that needs no other file."""

import base64
from pathlib import Path

from choicebounds._version import __version__
from choicebounds.basics.storage import FORMAT_VERSION, Files
from choicebounds.report.parts import Report


def _provenance(report: Report) -> dict[str, object]:
    data = report.heading.data
    return {
        "choicebounds": __version__,
        "Format of the files": FORMAT_VERSION,
        "Data": Path(data.source).name,
        "Its SHA-256": data.sha256 or "none, for it is no file",
    } | ({"Solver": report.record["solver"]} if "solver" in report.record else {})


def page(report: Report, files: Files, config: str) -> str:
    import jinja2

    pictures = {
        part.name: base64.b64encode(files.get(f"figures/{part.name}.png", b"")).decode() for part in report.parts
    }
    parts = [part for part in report.parts if part.shown is not None or pictures[part.name]]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).render(
        report=report,
        heading=report.heading,
        parts=parts,
        pictures=pictures,
        provenance=_provenance(report),
        config=config,
    )
