"""A study of entry, checked against its data."""

import functools
from typing import Any, cast

import pandas as pd

from choicebounds.basics.errors import InputError
from choicebounds.basics.limits import MOST_TERMS, MOST_VALUES
from choicebounds.choices.config.settings import Sampling
from choicebounds.choices.plan.chunks import replicate_spans, widest
from choicebounds.entry.config import EntryStudy
from choicebounds.entry.data import MarketSample, changed_covariates, load_markets
from choicebounds.entry.estimation.binary import whitening
from choicebounds.entry.estimation.estimator import Estimator
from choicebounds.entry.estimation.first_stage import state_variables
from choicebounds.planning.requests import Demand
from choicebounds.planning.standalone import StandaloneRun, result_files
from choicebounds.study.loading import load_config

FITTED = ("descriptives", "probits", "bases", "markets")
TABLES = (
    "costly_information",
    "private_information",
    "information",
    "counterfactuals",
    "bases",
    "probits",
    "descriptives",
)
FIGURES = ("information", "bases", "best_responses", "payoffs")
# For each term of the first stage, the fewest markets that are accepted, and the fewest that raise no warning.
FEWEST_MARKETS, FEW_MARKETS = 3, 20


class EntryRun(StandaloneRun):
    @property
    def study(self) -> EntryStudy:
        return cast(EntryStudy, self.keys)

    @functools.cached_property
    def origin(self) -> dict[str, Any]:
        return self.origin_with(self.study.layout())

    @functools.cached_property
    def sample(self) -> MarketSample:
        return load_markets(self.origin)

    @functools.cached_property
    def _terms(self) -> int:
        """Of the first stage. This raises an error if the model cannot be estimated."""
        markets, estimator = self.sample.markets, Estimator.of(self.study.game())
        count, terms = len(markets.entry), estimator.basis.size(state_variables(markets.covariates).shape[1])
        most = min(MOST_TERMS, count // FEWEST_MARKETS, MOST_VALUES // count)
        if terms > most or 4 * count * len(estimator.payoffs.parameters) > MOST_VALUES:
            raise InputError(
                f"The first stage has {terms:,} terms, and {count:,} markets allow {most:,}. Lower "
                "'first_stage.degree', set 'first_stage.kind: additive', or use fewer covariates."
            )
        design = estimator.payoffs.design(markets.covariates)
        if whitening(design.regressors(markets.entry)).shape[1] < design.base.shape[2]:
            raise InputError("Some covariates, or their powers, are sums of others. Remove one, or lower 'degree'.")
        if (markets.covariates[:, 0] == markets.covariates[:, 1]).all():
            raise InputError("The firms have equal covariates, so competition is not identified. Add one that differs.")
        for name, scenario in self.study.counterfactuals.items():
            try:
                changed_covariates(self.sample, self.study.layout(), scenario.model_dump())
            except InputError as error:
                raise InputError(f"The scenario '{name}': {error}") from error
        return terms

    @property
    def _seconds(self) -> float:
        """Roughly, of one replicate."""
        constrained = self.study.estimator == "maximum_likelihood"
        return 5e-3 + len(self.sample.markets.entry) * (7e-6 + 3e-9 * self._terms**2 + 1e-3 * constrained)

    @property
    def replicate_spans(self) -> list[str]:
        return replicate_spans(self.study, self._seconds)

    @functools.cached_property
    def replicates_paper(self) -> bool:
        """Whether this is the paper's application: its file and its model, with any first stage."""
        if self.name != "airlines":
            return False
        built_in, free = load_config(), {"data", "first_stage", "counterfactuals", *Sampling.model_fields}
        paper = built_in.studies[self.name]
        same = self.study.model_dump(exclude=free) == paper.model_dump(exclude=free)
        return same and self.record_of(self.study.data)["sha256"] == built_in.downloads[str(paper.data)].sha256

    @property
    def files(self) -> list[str]:
        return result_files(
            ["estimates", "counterfactuals", *FITTED], [*TABLES, *["replication"] * self.replicates_paper], FIGURES
        )

    @functools.cached_property
    def demands(self) -> dict[str, Demand]:
        count, spans, study = len(self.sample.markets.entry), self.replicate_spans, self.study
        size = count * (2000.0 + 50 * min(MOST_TERMS, 4 * self._terms))
        return {
            "estimates": Demand(3, 10 + 20 * self._seconds, size),
            "bootstrap": Demand(len(spans), 5 + self._seconds * widest(spans), size),
            "counterfactuals": Demand(1, 5 + 6e-4 * count * (1 + len(study.counterfactuals)), size),
        }

    def overview(self) -> pd.DataFrame:
        markets, layout, rows = self.sample.markets, self.study.layout(), []
        for place, firm in enumerate(self.study.firms):
            rows.append((firm, "entry", layout["entry"][place], f"{markets.entry[:, place].mean():.1%} enter"))
            for name, pair, values in zip(
                self.study.covariates, layout["covariates"], markets.covariates.T, strict=True
            ):
                rows.append((firm, name, pair[place], f"{values[place].min():g} to {values[place].max():g}"))
        return pd.DataFrame(rows, columns=["firm", "variable", "column", "range"])

    def warnings(self) -> list[str]:
        warnings = super().warnings()
        if len(self.sample.markets.entry) < FEW_MARKETS * self._terms:
            warnings.append(
                f"The first stage has {self._terms} terms, and fewer than {FEW_MARKETS} markets for each. It will fit "
                "noise, which biases two-step estimates. Lower 'first_stage.degree'."
            )
        return warnings

    def own_settings(self) -> dict[str, Any]:
        return {"origin": self.origin, "game": self.study.game()}
