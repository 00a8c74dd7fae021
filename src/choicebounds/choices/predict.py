"""What a finished study of the linear model predicts for new rows."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats
from choicebounds.basics.errors import InputError
from choicebounds.choices.config.linear import LinearStudy
from choicebounds.choices.data.covariates import read_terms
from choicebounds.choices.data.levels import check_levels
from choicebounds.choices.data.people import rows_of_people
from choicebounds.choices.inference.limits import Limits
from choicebounds.choices.models.base import Model, Resolution
from choicebounds.choices.models.estimates import delta_errors
from choicebounds.data.keys import FileForm
from choicebounds.data.readers import table_of
from choicebounds.data.step_keys import Step
from choicebounds.data.table import Table


def _estimate(model: Model, record: Mapping[str, Any], estimates: pd.DataFrame) -> tuple[Floats, Floats | None]:
    """θ and its covariance. Results of the first release have only the table."""
    if fit := record.get("complete"):
        return np.array(fit["theta"]), None if fit["covariance"] is None else np.array(fit["covariance"])
    rows = estimates[estimates["assumption"] == "complete"]
    found = dict(zip(rows["parameter"], rows["estimate"], strict=True))
    if not found.keys() >= set(model.parameters):
        raise InputError(
            "These results have no estimate under complete information to predict from. See their summary."
        )
    return np.array([found[name] for name in model.parameters]), None


def _recodes(study: LinearStudy, table: Table) -> list[Step]:
    """Those whose columns are there. New rows are not filtered, and their medians are not the study's."""
    steps, made = [], set[str]()
    for step in study.steps:
        recode = {
            name: sources
            for name, sources in step.recode.items()
            if name != study.choice and all(own in made or own in table for own in sources)
        }
        made |= recode.keys()
        steps += [step.model_copy(update={"keep": {}, "drop": {}, "medians": {}, "recode": recode})] if recode else []
    return steps


def _people(study: LinearStudy, table: Table) -> tuple[Table, pd.Index]:
    """Those whom the recodes keep, and the first row of everyone."""
    layout, codes = replace(study.layout(), choice="", weight=None, count=None), study.missing_codes
    codes = {name: own for name, own in codes.items() if name in table} if isinstance(codes, dict) else codes
    everyone = rows_of_people(table, codes, [], layout).table
    return rows_of_people(table, codes, _recodes(study, everyone), layout).table, everyone.frame.index


def predict(record: Mapping[str, Any], estimates: pd.DataFrame, frame: pd.DataFrame, share: float) -> pd.DataFrame:
    """A row for each person and alternative."""
    if record["config"]["model"] != "linear":
        raise InputError(
            f"'predict' is for the model 'linear', and these results are of '{record['config']['model']}'."
        )
    study = LinearStudy.model_validate(record["config"])
    given = table_of(frame, FileForm(decimal=study.file.decimal))
    model, (table, everyone) = study.build_model(), _people(study, given)
    theta, covariance = _estimate(model, record, estimates)
    check_levels(study.categories, study.category_columns(table))
    reading = read_terms(table, study.layout())
    known = ~np.any([reading.availability.absent.all(axis=1), *reading.missing.values()], axis=0)
    values = np.full((4, len(everyone), len(model.alternatives)), np.nan)
    if known.any():
        covariates = reading.covariates()[known]
        limits = Limits(model.predictions(theta, covariates), share)
        errors = delta_errors(
            lambda at: model.choice_probabilities(at, covariates, "complete", Resolution()).ravel(), theta, covariance
        )
        found = [limits.informed, errors.reshape(limits.informed.shape), limits.least_shares(), limits.caps.single]
        values[:, everyone.get_indexer(table.frame.index[known])] = np.where(
            reading.availability.absent[known], 0.0, found
        )
    rows = np.repeat(everyone.to_numpy() - 1, len(model.alternatives))
    who = {
        name: given.frame[given.own_name(name)].to_numpy()[rows] for name in (study.long.person if study.long else ())
    }
    columns = dict(zip(("probability", "std_error", "lower", "upper"), values.reshape(4, -1), strict=True))
    columns = who | {"alternative": np.tile(model.alternatives, len(everyone))} | columns
    return pd.DataFrame(columns, index=None if study.long else frame.index[rows])
