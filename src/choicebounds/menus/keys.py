"""The keys of a simulated population that chooses from menus."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from choicebounds.basics.keys import Count, Number, Strict, as_list

Menu = Annotated[list[str], BeforeValidator(as_list)]


class MenuSimulation(Strict):
    example: Literal[
        "logit_attention", "item_attention", "elimination_by_aspects", "satisficing", "rational_inattention"
    ] = Field(description="The paper's Examples 2 to 6.")
    values: dict[str, Annotated[Number, Field(ge=-30, le=30)]] = Field(
        {}, description="Mean utilities, or the logarithms of Example 6's prior. 0 unless given."
    )
    threshold: Number = Field(0.0, ge=-30, le=30, description="The utility that draws attention, or that suffices.")
    net_payoff: Number = Field(2.0, gt=0, description="Example 6's δ.")
    menus: list[Menu] | None = Field(None, min_length=1, description="Those that are observed. By default, all.")
    sample_size: Count | None = Field(None, description="Choices from each menu. Without it, probabilities are exact.")
