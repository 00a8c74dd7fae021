"""The keys of a study of choices from varying menus."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field, model_validator

from choicebounds.basics.arrays import Ints
from choicebounds.basics.keys import Alternatives, Sampling, match_names
from choicebounds.basics.limits import MOST_MENU_ALTERNATIVES
from choicebounds.data.keys import StudyKeys
from choicebounds.menus.data import PATTERN, Layout
from choicebounds.menus.keys import Menu, MenuSimulation
from choicebounds.menus.model.orders import allowed_orders


class MenuStudy(Sampling, StudyKeys):
    alternatives: Alternatives = Field(
        min_length=2, description="A list, or a mapping from names to values in the file."
    )
    default: str | None = Field(None, description="An alternative that is in every menu, listed or not.")
    menu: str | None = Field(
        None, description="The column that lists each menu, as `a,b,c`, or columns of 0 and 1, as `has_{alternative}`."
    )
    menus: dict[str, Menu] | None = Field(None, description="If that column holds codes, the alternatives of each.")
    choice: str | None = Field(None, description="The column of choices.")
    count: str | None = Field(
        None, description="The column of how many made each choice or, without `choice`, columns as `n_{alternative}`."
    )
    probability: str | None = Field(None, description="In place of `count`, for a population that is known exactly.")
    cluster: str | None = Field(None, description="The column of people or groups who each made several choices.")
    orders: list[list[str]] | None = Field(
        None, min_length=1, description="The orders that people may have, best first."
    )
    known: list[tuple[str, str]] = Field([], description="Pairs whose first everyone prefers to their second.")
    predict: list[Menu] | None = Field(
        None, description="Unobserved menus to predict. By default all, or with over 6 alternatives the pairs."
    )
    simulation: MenuSimulation | None = Field(None, description="A simulated population, in place of `data`.")

    @model_validator(mode="after")
    def _one_source(self) -> "MenuStudy":
        amount = self.count or self.probability
        if self.simulation is not None:
            if self.data or self.menu or self.menus or self.choice or amount or self.cluster or self.steps:
                raise ValueError("A 'simulation' has no file. Remove 'data', and the keys that name its columns.")
        elif self.data is None or self.menu is None:
            raise ValueError("A study needs 'data' and 'menu', or else a 'simulation'.")
        elif (self.choice is None) != (PATTERN in (amount or "")):
            raise ValueError(f"Give either 'choice', or a 'count' for each alternative, as in n_{PATTERN}.")
        if self.probability and (self.count or self.cluster):
            raise ValueError("'probability' is for an exact population, which has no 'count' or 'cluster'. Remove one.")
        if self.menus is not None and PATTERN in (self.menu or ""):
            raise ValueError("'menus' explains one column of codes. Name that column in 'menu', or remove 'menus'.")
        return self

    @model_validator(mode="after")
    def _known_names(self) -> "MenuStudy":
        names, simulation = list(self.alternatives), self.simulation
        if len(names) > MOST_MENU_ALTERNATIVES:
            raise ValueError(
                f"There are {len(names):,} alternatives, and the limit is {MOST_MENU_ALTERNATIVES}. Keep the menus of "
                "some of them in 'steps'."
            )
        lists: dict[str, Any] = {
            "default": [[self.default]] if self.default else [],
            "menus": (self.menus or {}).values(),
        }
        lists |= {"orders": self.orders, "known": self.known, "predict": self.predict}
        lists |= {"simulation.values": [simulation.values], "simulation.menus": simulation.menus} if simulation else {}
        for key, groups in lists.items():
            for group in groups or ():
                match_names(group, names, "alternative", f"'{key}'", key == "orders")
                if len(set(group)) < len(group):
                    raise ValueError(f"'{key}' names an alternative twice in [{', '.join(group)}]. Remove one.")
        return self

    @property
    def exact(self) -> bool:
        return self.simulation.sample_size is None if self.simulation else self.probability is not None

    def places(self, group: Sequence[str]) -> list[int]:
        return [list(self.alternatives).index(name) for name in group]

    def layout(self) -> Layout:
        return Layout(
            list(self.alternatives),
            [value.strip() for value in self.alternatives.values()],
            self.menu or "",
            self.choice,
            self.count or self.probability,
            self.exact,
            self.cluster,
            self.places([self.default] if self.default else []),
            {code: self.places(menu) for code, menu in (self.menus or {}).items()},
        )

    def allowed_orders(self) -> Ints:
        listed, known = list(map(self.places, self.orders or ())) or None, list(map(self.places, self.known))
        return allowed_orders(len(self.alternatives), listed, known)
