"""The CSV files of a study of menus. Their columns are public: add to them, and never rename one."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from choicebounds.basics.arrays import Floats, Ints
from choicebounds.menus.counterfactuals import Question
from choicebounds.menus.inference.one_preference import rises
from choicebounds.menus.inference.outcomes import TESTS, Outcome, holds
from choicebounds.menus.model.certificates import violated_inequality, witness
from choicebounds.menus.model.hulls import Hull
from choicebounds.menus.model.menus import MenuChoices, menu_name
from choicebounds.menus.model.orders import order_name
from choicebounds.report.csv_files import HYPOTHESIS_COLUMNS


def _entries(data: MenuChoices, names: Sequence[str]) -> pd.DataFrame:
    menus = [menu_name(menu, names) for menu in data.menus]
    return pd.DataFrame({"menu": menus, "alternative": [names[place] for place in data.alternatives]})


def regularity_rows(data: MenuChoices, names: Sequence[str], exact: bool) -> pd.DataFrame:
    """Every a and A ⊂ B with ρ(a|B) > ρ(a|A), the clearest first."""
    (smaller, larger), (gaps, errors), entries = data.nested, rises(data), _entries(data, names)
    table = entries.iloc[smaller].assign(
        larger_menu=entries["menu"].to_numpy()[larger],
        share=data.shares[smaller],
        larger_share=data.shares[larger],
        rise=gaps,
        std_error=math.nan if exact else errors,
    )
    ranked = np.argsort(-gaps / (1 if exact else errors), kind="stable")
    return table.iloc[ranked[gaps[ranked] > 1e-9]]


def fitted_tables(data: MenuChoices, orders: Ints, names: Sequence[str], exact: bool) -> dict[str, pd.DataFrame]:
    """By file."""
    entries, fits, witnesses, inequalities = _entries(data, names), [], [], []
    probabilities = entries.assign(count=math.nan if exact else data.counts.astype(np.int64), share=data.shares)
    for name in ("raum", "rum"):
        hull = Hull(data, orders, name == "rum")
        fitted = hull.project(data.shares)
        probabilities[f"nearest_{name}"] = fitted.point if fitted.distance else data.shares
        error = np.abs(probabilities[f"nearest_{name}"] - data.shares).max()
        fits.append((name, not fitted.distance, fitted.distance, error, len(orders)))
        witnesses += [
            entries.assign(name=name, order=order_name(order, names), order_share=share, probability=rule)[rule > 0]
            for order, share, rule in zip(*witness(hull, fitted), strict=True)
        ]
        if fitted.distance:
            coefficients, limit = violated_inequality(hull, fitted)
            terms = entries.assign(
                name=name, coefficient=coefficients, limit=limit, observed=coefficients @ data.shares
            )
            inequalities += terms[coefficients != 0].to_dict("records")
    return {
        "representation": pd.DataFrame(fits, columns=["name", "represented", "distance", "largest_error", "orders"]),
        "probabilities": probabilities,
        "witness": pd.concat(witnesses)[["name", "order", "order_share", *entries, "probability"]],
        "inequalities": pd.DataFrame(inequalities, columns=["name", *entries, "coefficient", "limit", "observed"]),
        "regularity": regularity_rows(data, names, exact),
    }


def hypothesis_rows(outcomes: Mapping[str, Outcome], levels: Sequence[float]) -> pd.DataFrame:
    rows = [
        (name, TESTS[name], level, found.statistic, critical, found.statistic > critical, found.p_value)
        for name, found in outcomes.items()
        for level, critical in zip(levels, found.critical_values, strict=True)
    ]
    return pd.DataFrame(rows, columns=HYPOTHESIS_COLUMNS)


def exact_hypothesis_rows(data: MenuChoices, orders: Ints) -> pd.DataFrame:
    """The statistic is the squared distance. None is found for one preference, unless it is zero."""
    distances = {name: Hull(data, orders, name == "rum").project(data.shares).distance for name in ("raum", "rum")}
    fits = holds("ram", data, orders)
    rows = [(name, distance**2, distance > 0) for name, distance in distances.items()]
    table = pd.DataFrame(
        [*rows, ("ram", 0.0 if fits else math.nan, not fits)], columns=["name", "statistic", "rejected"]
    )
    return table.assign(test="identified_set", critical_value=0.0).reindex(columns=HYPOTHESIS_COLUMNS)


def bound_rows(asked: Sequence[Question], names: Sequence[str], ends: Floats, level: float | None) -> pd.DataFrame:
    """`ends` [question, 4] are the bounds and then their confidence interval. Each pair is given both ways round."""
    rows = []
    for (quantity, a, b, menu), own in zip(asked, ends, strict=True):
        rows.append((quantity, [*names, None][a], [*names, None][b], menu_name(menu, names) if menu else None, *own))
        if quantity == "prefers":
            rows.append((quantity, names[b], names[a], None, *(1 - own[[1, 0, 3, 2]]).round(6)))
    columns = ["quantity", "alternative", "other", "menu", "lower", "upper", "confidence_lower", "confidence_upper"]
    return pd.DataFrame(rows, columns=columns).assign(level=level)
