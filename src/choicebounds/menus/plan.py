"""A study of choices from varying menus, checked against its data."""

import functools
from typing import Any, cast

import pandas as pd

from choicebounds.basics.arrays import Ints
from choicebounds.basics.errors import InputError
from choicebounds.choices.plan.chunks import JOB_SECONDS, replicate_spans, spans_of, widest
from choicebounds.choices.plan.prepared import FEW_CLUSTERS
from choicebounds.menus.config import MenuStudy
from choicebounds.menus.counterfactuals import questions
from choicebounds.menus.data import MenuSample, load_menus
from choicebounds.menus.inference.draws import FEWEST_CHOICES, independent_units
from choicebounds.menus.model.menus import every_menu, members, menu_name, menu_of
from choicebounds.menus.model.orders import allowed_orders
from choicebounds.planning.requests import Demand
from choicebounds.planning.standalone import StandaloneRun, result_files

FITTED, COLLECTED = (
    ("representation", "probabilities", "witness", "inequalities", "regularity"),
    ("hypotheses", "bounds"),
)
TABLES = ("hypotheses", "preferences", "welfare", "predictions", "inequalities", "regularity", "witness")
FIGURES = ("preferences", "shares")
# With more alternatives than this, only pairs are predicted unasked.
MOST_TO_PREDICT = 6


class MenuRun(StandaloneRun):
    @property
    def study(self) -> MenuStudy:
        return cast(MenuStudy, self.keys)

    @functools.cached_property
    def origin(self) -> dict[str, Any]:
        study = self.study
        block = study.simulation and study.simulation.model_dump()
        return self.origin_with(study.layout()) | {"simulation": block, "seed": study.seed if block else None}

    @functools.cached_property
    def sample(self) -> MenuSample:
        return load_menus(self.origin)

    @functools.cached_property
    def orders(self) -> Ints:
        return allowed_orders(**self.study.restrictions())

    @functools.cached_property
    def predicted(self) -> list[int]:
        data, study = self.sample.data, self.study
        if study.predict is None:
            largest = data.size if data.size <= MOST_TO_PREDICT else 2
            return [
                menu for menu in every_menu(data.size) if 1 < menu.bit_count() <= largest and menu not in data.slices
            ]
        menus = list(dict.fromkeys(menu_of(study.places(menu)) for menu in study.predict))
        for menu in menus:
            if menu in data.slices or menu.bit_count() < 2:
                name = menu_name(menu, list(study.alternatives))
                raise InputError(f"'predict' has {name}, which was observed or offers no choice. Remove it.")
        return menus

    @property
    def _seconds(self) -> float:
        """Roughly, of one distance: rounds of pricing and of least squares."""
        orders, entries = len(self.orders), len(self.sample.data.menus)
        return 2e-3 + entries / 15 * (1e-8 * orders * 3.0**self.sample.data.size + 1.5e-9 * entries**3)

    @property
    def replicate_spans(self) -> list[str]:
        return [] if self.study.exact else replicate_spans(self.study, self._seconds)

    @property
    def question_spans(self) -> list[str]:
        asked = questions(self.sample.data.size, list(self.sample.data.slices), self.predicted)
        return spans_of(len(asked), max(5, int(JOB_SECONDS / 4 / self._seconds)))

    @property
    def files(self) -> list[str]:
        return result_files([*FITTED, *COLLECTED], TABLES, FIGURES)

    @functools.cached_property
    def demands(self) -> dict[str, Demand]:
        seconds, rows, study = self._seconds, self.sample.report.get("rows_read", 0), self.study
        size, chunks = 3000.0 * rows + 40 * len(self.orders) * (study.replicates + len(self.sample.data.menus)), {}
        for stage, spans, each in (("bootstrap", self.replicate_spans, 1), ("bounds", self.question_spans, 4)):
            if spans:
                chunks[stage] = Demand(len(spans), 5 + each * seconds * widest(spans), size)
        return {"data": Demand(1, 2 + 1e-5 * rows, size), "estimates": Demand(3, 5 + 3 * seconds, size)} | chunks

    def overview(self) -> pd.DataFrame:
        data, names = self.sample.data, list(self.study.alternatives)
        rows = [
            (
                menu_name(menu, names),
                "" if self.study.exact else f"{data.totals[part.start]:,.0f}",
                ", ".join(f"{names[a]} {share:.0%}" for a, share in zip(members(menu), data.shares[part], strict=True)),
            )
            for menu, part in data.slices.items()
        ]
        return pd.DataFrame(rows, columns=["menu", "choices", "shares"])

    def warnings(self) -> list[str]:
        data, warnings = self.sample.data, super().warnings()
        if unseen := [name for a, name in enumerate(self.study.alternatives) if a not in data.alternatives]:
            warnings.append(f"No menu offers {', '.join(unseen)}. Check the values in 'alternatives'.")
        if not len(data.nested[0]):
            warnings.append("No observed menu contains another, so 'ram' has no inequality to test.")
        if self.study.exact:
            return warnings
        if thin := len(set(data.menus[independent_units(data) < FEWEST_CHOICES])):
            warnings.append(
                f"{thin} of {len(data.slices)} menus have fewer than {FEWEST_CHOICES} independent choices. The tests "
                "allow for the greatest variance there, and lose power."
            )
        if 0 < len(data.by_cluster) < FEW_CLUSTERS:
            warnings.append(f"There are only {len(data.by_cluster)} clusters, so the tests may reject too often.")
        if self.study.replicates + 1 < 1 / (1 - self.study.levels[-1]) - 1e-9:
            warnings.append(f"So few 'replicates' can reject nothing at level {self.study.levels[-1]:g}. Raise them.")
        return warnings

    def own_settings(self) -> dict[str, Any]:
        study = self.study
        own = {"origin": self.origin, "restrictions": study.restrictions(), "names": list(study.alternatives)}
        level = None if study.exact else study.levels[-1]
        return own | {"exact": study.exact, "predicted": self.predicted, "top_level": level}
