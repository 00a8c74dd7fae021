"""The linear model's counterfactuals with no programs: from the limits, and from the choices that were made."""
