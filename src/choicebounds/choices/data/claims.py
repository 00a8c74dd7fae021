"""Claim probabilities from a panel of claims, as in section S3.1 of the supplement to Barseghyan et al. (2021).

Household i's claims in period t are Poisson with mean exposure·exp(x_it·β)·u_i, where u_i is Gamma with mean 1 and
variance φ. With a = 1/φ, Y her claims and Λ the sum of her means at u = 1, her likelihood is proportional to

    Γ(a + Y)/Γ(a) · a^a/(a + Λ)^(a + Y) · Π_t exp(x_it·β·y_it),        and        E(u | claims) = (a + Y)/(a + Λ).

Her claim probability is 1 − exp(−exp(x·β)·E(u | claims)), at the x of the file of choices.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.special import gammaln

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.basics.errors import InputError
from choicebounds.basics.keys import Columns, Strict
from choicebounds.basics.likelihood import climb, polish, standard_errors
from choicebounds.data.amounts import settle_amounts
from choicebounds.data.identifiers import identifier_warnings, link_warnings, linked_names
from choicebounds.data.keys import FileForm, MissingCodes
from choicebounds.data.steps import Prepared
from choicebounds.data.suspects import suspect_codes
from choicebounds.data.table import Table

COLUMN = "claim_probability"
MOST_CLAIMS = 1000
# log φ is sought in this range. At its lower end households do not differ.
LOG_VARIANCE = (-12.0, 6.0)
# Each term of the model of claims, with its estimate and standard error.
ClaimEstimates = dict[str, tuple[float, float]]


class Claims(Strict):
    data: str = Field(description="A file with a row for each household and period.")
    file: FileForm = FileForm()
    person: str = Field(description="The column that names the household, in both files.")
    count: str = Field(description="The column with the number of claims.")
    exposure: str | None = Field(None, description="The column with each period's length, where the policy's is 1.")
    covariates: Columns = Field([], description="Columns that shift the log rate of claims. Both files need them.")
    missing_codes: MissingCodes = Field([], description="As for a study, and so is `file`.")
    rounding: float = Field(0.005, ge=0, le=0.1, description="The step to which probabilities are rounded, or 0.")


@dataclass(frozen=True)
class Panel:
    households: Ints  # [row] numbered from 0
    counts: Floats  # [row]
    exposures: Floats  # [row]
    covariates: Floats  # [row, k] a constant first


@dataclass(frozen=True)
class ClaimFit:
    coefficients: Floats
    variance: float  # φ
    errors: Floats  # of both. That of φ is NaN at 0.
    effects: Floats  # [household] E(u | claims)


def fit_claims(panel: Panel) -> ClaimFit:
    centre = np.append(0.0, panel.covariates[:, 1:].mean(axis=0))
    scale = np.append(1.0, panel.covariates[:, 1:].std(axis=0))
    design = (panel.covariates - centre) / np.where(scale > 0, scale, 1)
    if np.linalg.matrix_rank(design.T @ design / len(design), 1e-10) < len(scale):
        raise InputError("The 'covariates' of the claims are constant or collinear. Remove one.")
    totals, matched = np.bincount(panel.households, panel.counts), panel.counts @ design
    # Γ(a + Y)/Γ(a) is a product over j < Y. This is the number of households that have each factor.
    exceeding = len(totals) - np.bincount(totals.astype(np.int64)).cumsum()
    factors, constant = (
        np.arange(len(exceeding)),
        np.sum(panel.counts * np.log(panel.exposures) - gammaln(panel.counts + 1)),
    )

    def parts(point: Floats) -> tuple[Floats, Floats, Floats]:
        rates = panel.exposures * np.exp(np.minimum(design @ point[:-1], 50))
        sums, variance = np.bincount(panel.households, rates).astype(float), np.exp(point[-1])
        return rates, sums, (1 + variance * totals) / (1 + variance * sums)

    def likelihood(point: Floats) -> tuple[float, Floats]:
        (rates, sums, effects), variance = parts(point), np.exp(point[-1])
        logs = np.log1p(variance * sums)
        value = exceeding @ np.log1p(variance * factors) - (1 / variance + totals) @ logs + matched @ point[:-1]
        by_variance = (
            exceeding @ (variance * factors / (1 + variance * factors)) + logs.sum() / variance - effects @ sums
        )
        return float(value + constant), np.append(matched - (rates * effects[panel.households]) @ design, by_variance)

    def poisson(coefficients: Floats) -> tuple[float, Floats]:
        value, gradient = likelihood(np.append(coefficients, LOG_VARIANCE[0]))
        return value, gradient[:-1]

    start = np.append(np.log(panel.counts.sum() / panel.exposures.sum()), np.zeros(len(scale)))
    plain = polish(poisson, climb(poisson, start[:-1])[0])
    point, covariance = np.append(plain.point, LOG_VARIANCE[0]), plain.covariance
    if differ := bool(likelihood(point)[1][-1] > 0):
        bounds = [(-np.inf, np.inf)] * len(scale) + [LOG_VARIANCE]
        maximum = polish(likelihood, climb(likelihood, np.append(plain.point, 0.0), bounds)[0])
        point, covariance = maximum.point, maximum.covariance
    if covariance is None:
        raise InputError(
            "The model of claims has no maximum. A covariate may mark a group that never claims: remove it from "
            "'claims.covariates'."
        )

    def reported(at: Floats) -> Floats:
        slopes = at[: len(scale)] / scale
        return np.concatenate([[slopes[0] - slopes @ centre], slopes[1:], np.exp(at[len(scale) :])])

    errors, values = standard_errors(reported, point[: len(covariance)], covariance), reported(point)
    if not differ:
        return ClaimFit(values[:-1], 0.0, np.append(errors, np.nan), np.ones(len(totals)))
    return ClaimFit(values[:-1], float(values[-1]), errors, parts(point)[2])


def _covariates(table: Table, names: Sequence[str]) -> Floats:
    return np.column_stack([np.ones(len(table)), *(table.column(name).numbers() for name in names)])


def _read_panel(table: Table, keys: Claims, owners: Any) -> tuple[Panel, pd.Index, list[str]]:
    """With each household's name, and warnings. `owners` names that of each row."""
    table, warnings = settle_amounts(table, filter(None, [keys.count, keys.exposure, *keys.covariates]))
    person, column = table.column(keys.person), table.column(keys.count)
    counts, covariates = column.numbers(), _covariates(table, keys.covariates)
    if (wrong := (counts < 0) | (counts % 1 > 0) | (counts > MOST_CLAIMS)).any():
        raise InputError(
            f"Column '{column.name}' holds {column.first(wrong)}. Give the number of claims, and not their cost, and "
            "list any code for a missing value in 'claims.missing_codes'."
        )
    exposures = np.ones(len(table))
    if keys.exposure and (wrong := (exposures := table.column(keys.exposure).numbers()) <= 0).any():
        first = table.column(keys.exposure).first(wrong)
        raise InputError(f"Column '{keys.exposure}' holds {first}. Remove the periods that have no length.")
    kept = ~(person.missing | np.isnan(counts + exposures + covariates.sum(axis=1)))
    if not counts[kept].sum():
        raise InputError(f"No complete row has a claim. Check the column '{column.name}'.")
    warnings += [*table.warnings, *identifier_warnings(person)]
    if not kept.all():
        read = {column.name: counts, str(keys.exposure): exposures}
        read |= dict(zip(keys.covariates, covariates.T[1:], strict=True))
        blank = [person.name] if person.missing.any() else []
        blank += [name for name, values in read.items() if np.isnan(values).any()]
        warnings.append(f"{(~kept).sum():,} rows of the claims miss a value ({', '.join(blank)}), and are left out.")
    for name, values in zip([column.name, *keys.covariates], [counts, *covariates.T[1:]], strict=True):
        warnings += suspect_codes(table, name, values[kept])
    households, names = pd.factorize(owners[kept], sort=True)
    # Sums in a fixed order do not depend on that of the file.
    order = np.lexsort([*covariates[kept].T, exposures[kept], counts[kept], households])
    panel = Panel(households[order], *(values[kept][order] for values in (counts, exposures, covariates)))
    return panel, pd.Index(names), warnings


def with_claim_probabilities(prepared: Prepared, claims: Table, keys: Claims) -> tuple[Prepared, ClaimEstimates]:
    """Add the column of claim probabilities to a study's rows."""
    table, notes = settle_amounts(prepared.table, keys.covariates)
    person = table.column(keys.person)
    try:
        claims = claims.with_missing_codes(keys.missing_codes)
        choosers, owners = linked_names(person, claimant := claims.column(keys.person))
        panel, names, warnings = _read_panel(claims, keys, owners)
        fit = fit_claims(panel)
    except InputError as error:
        raise InputError(f"The file of claims: {error}") from error
    warnings += [note for note in (*notes, *identifier_warnings(person)) if note not in prepared.warnings]
    warnings += link_warnings(person, claimant)
    places = names.get_indexer(pd.Index(choosers))
    if (places < 0).all():
        raise InputError(f"No value of '{keys.person}' is in both files. Name a column that links them.")
    if absent := int((places < 0).sum()):
        warnings.append(f"{absent:,} households are not in the file of claims. Their covariates alone give their risk.")
    rates = np.exp(_covariates(table, keys.covariates) @ fit.coefficients) * np.append(fit.effects, 1.0)[places]
    chances = -np.expm1(-rates)
    if keys.rounding:
        chances = np.minimum(np.rint(chances / keys.rounding) * keys.rounding, 1).round(12)
    terms, values = ["constant", *keys.covariates, "variance"], [*fit.coefficients.tolist(), fit.variance]
    estimates = {term: (value, float(error)) for term, value, error in zip(terms, values, fit.errors, strict=True)}
    table = table.with_columns({COLUMN: chances})
    return replace(prepared, table=table, warnings=[*prepared.warnings, *warnings]), estimates
