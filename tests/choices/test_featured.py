"""The key `featured`."""

import pytest

from choicebounds.basics.errors import InputError
from choicebounds.choices.featured import featured_parameters
from choicebounds.study.loading import load_config


def election(featured):
    return load_config([], {"studies": {"uk2017": {"featured": featured}}}).studies["uk2017"]


class AllButClass:
    def __contains__(self, column):
        return column != "class_group"


def test_the_default_is_the_first_four():
    assert featured_parameters(None, list("abc")) == list("abc")
    assert featured_parameters(None, list("abcde")) == list("abcd")
    assert featured_parameters(["e", "a"], list("abcde")) == ["e", "a"]


@pytest.mark.parametrize(("featured", "message"), [(["eu"], "featured"), (["eu", "eu"], "'eu' is listed twice")])
def test_it_needs_two_names(featured, message):
    with pytest.raises(InputError, match=message):
        election(featured)


def test_each_name_is_a_parameter():
    with pytest.raises(InputError, match=r"'featured' names 'incme', which is no parameter.*income"):
        election(["eu", "incme"])


@pytest.mark.parametrize(("featured", "left"), [(["eu", "class", "income"], ["eu", "income"]), (["eu", "class"], None)])
def test_an_absent_optional_parameter_is_passed_over(featured, left):
    study, _ = election(featured).fitted_to(AllButClass())
    assert study.featured == left
    assert "class" not in study.build_model().parameters
