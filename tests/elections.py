"""Mock files in the layout of the British Election Study. No real respondent is in any."""

import functools

import pyreadstat

from choicebounds.config.loading import load_config
from choicebounds.data.synthetic_election import synthetic_election
from choicebounds.planning.runs import Run


def built_in(name, folder=".", **overrides):
    return Run(name, load_config([], {"data_dirs": [str(folder)], **overrides}))


@functools.cache
def synthetic_table():
    return synthetic_election(built_in("uk2017_synthetic").settings["synthesis"])


def write_mock(folder, frame, name="bes_f2f_2017_v1.3.dta", **keywords):
    (pyreadstat.write_dta if name.endswith(".dta") else pyreadstat.write_sav)(frame, folder / name, **keywords)
