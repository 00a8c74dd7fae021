"""Mock files in the layout of the British Election Study. No real respondent is in any."""

import functools

import pyreadstat
from studies import prepared


def built_in(name, folder=".", **overrides):
    return prepared(name, None, folder, **overrides)


@functools.cache
def synthetic_table():
    return built_in("uk2017_synthetic").generated["synthetic:bes2017"]


def write_mock(folder, frame, name="bes_f2f_2017_v1.3.dta", **keywords):
    (pyreadstat.write_dta if name.endswith(".dta") else pyreadstat.write_sav)(frame, folder / name, **keywords)
