"""The choice of an insurance plan: Example 2 of Gualdani and Sinha."""
