"""The keys of a study with a region for θ."""
