"""The keys of one counterfactual scenario."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, model_validator

from choicebounds.basics.keys import Columns, Count, Number, as_list
from choicebounds.choices.config.settings import DiscretisationSettings, RegionTest
from choicebounds.choices.counterfactuals.settings import Kind
from choicebounds.data.keys import Changes


class Scenario(Changes):
    kind: Kind = Field(
        "change", description="Columns change, everyone is informed, or the loss from not being informed."
    )
    set: dict[str, Annotated[Number | str, Field(union_mode="left_to_right")]] = Field(  # type: ignore[assignment]
        {}, description="Columns and their new values, or for categories their new levels."
    )
    remove: Columns = Field(
        [], description="For `change` in the model `linear`: alternatives that no one has any more."
    )
    report: Annotated[list[str], BeforeValidator(as_list)] = Field(
        [],
        description="For `change`: the alternatives whose shares are bounded. Those that change, or with `remove` all.",
    )
    unit: str | None = Field(None, description="For `welfare`: a coefficient, in whose attribute the loss is given.")
    over: Annotated[list[RegionTest | Literal["hypotheses"]], BeforeValidator(as_list)] = Field(
        [], description="The tests whose regions are used, or `hypotheses` for each named θ. By default, all tests."
    )
    level: Number | None = Field(None, description="The regions' level: 0.5, or else the lowest of `levels`.")
    match_from: Count | None = Field(
        None, description="The fewest people in a cell whose shares `change` and `welfare` rely on. 25 an alternative."
    )
    discretisation: DiscretisationSettings | None = Field(
        None, description="A block like the study's. `scattered` by default, or `paper` if the study has that."
    )

    @model_validator(mode="after")
    def _keys_of_its_kind(self) -> "Scenario":
        changes = self.set or self.multiply or self.add or self.remove
        if self.kind == "change" and not changes:
            raise ValueError(
                "A scenario of kind 'change' needs 'set', 'multiply', 'add' or 'remove'. Or give another 'kind'."
            )
        if self.kind != "change" and (changes or self.report):
            raise ValueError(
                "'set', 'multiply', 'add', 'remove' and 'report' are for the kind 'change' alone. Remove them."
            )
        if self.kind != "welfare" and self.unit:
            raise ValueError("'unit' is for the kind 'welfare' alone. Remove it.")
        return self
