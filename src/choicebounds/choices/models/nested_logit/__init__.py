"""The nested logit with one nest: Example 1 of Gualdani and Sinha."""
