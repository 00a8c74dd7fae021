"""Tests of the hypothesis that θ lies in the identified set. They see a model only through `models.base`."""
