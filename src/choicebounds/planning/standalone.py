"""A study without a region for θ, checked against its data. Its family has rules of its own."""

import abc
import functools
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.data.keys import StudyKeys
from choicebounds.data.sources import Sources
from choicebounds.planning.requests import Demand


class Rows(Protocol):
    @property
    def report(self) -> dict[str, Any]: ...
    @property
    def reading(self) -> str: ...
    @property
    def warnings(self) -> Sequence[str]: ...


class StandaloneRun(Sources, abc.ABC):
    @property
    def keys(self) -> StudyKeys:
        return self.config.studies[self.name]

    @property
    @abc.abstractmethod
    def sample(self) -> Rows: ...

    @property
    @abc.abstractmethod
    def files(self) -> list[str]:
        """Its results, besides the summary, the record and the report."""

    @property
    @abc.abstractmethod
    def demands(self) -> dict[str, Demand]:
        """By stage. This raises an error if the work is too large."""

    @abc.abstractmethod
    def overview(self) -> pd.DataFrame:
        """What was understood of the data, as text."""

    @abc.abstractmethod
    def own_settings(self) -> dict[str, Any]: ...

    def warnings(self) -> list[str]:
        return [*self.checksum_warnings, *self.sample.warnings]

    @property
    def label(self) -> str | None:
        return "simulated" if self.keys.data is None else None

    def origin_with(self, layout: Mapping[str, Any]) -> dict[str, Any]:
        """Everything on which the sample depends."""
        recipe = self.keys.model_dump(include={"file", "missing_codes", "steps"})
        return recipe | {"source": self.planning_source(self.keys.data), "layout": layout}

    def check(self) -> str:
        """Raise any error that can be foreseen, and otherwise say what is about to run."""
        try:
            if self.source is None:
                return self.download_line
            warnings, jobs = self.warnings(), sum(demand.jobs for demand in self.demands.values())
            lines = [f"{self.name}: {self.sample.report['text']} It takes {jobs} jobs."]
            return "\n".join(lines + [f"  Warning: {warning}" for warning in warnings])
        except InputError as error:
            raise InputError(f"Study '{self.name}': {error}") from error

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        """Plain data for the jobs. Each takes only the entries that can change its output."""
        resolved = self.keys.model_dump(mode="json") | ({"data": self.source} if self.keys.data else {})
        about = {"name": self.name, "resolved": resolved, "label": self.label, "warnings": self.warnings()}
        own = self.own_settings()
        origin = own["origin"] | {"source": self.job_source(self.keys.data)}
        return resolved | about | own | {"origin": origin, "data_record": self.record_of(self.keys.data)}


def result_files(results: Sequence[str], tables: Sequence[str], figures: Sequence[str]) -> list[str]:
    return [
        *(f"{name}.csv" for name in results),
        *(f"tables/{name}.{kind}" for name in tables for kind in ("csv", "tex")),
        *(f"figures/{name}.{kind}" for name in figures for kind in ("pdf", "png")),
    ]
