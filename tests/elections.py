"""Mock files in the layout of the British Election Study. No real respondent is in any."""

import functools

import pyreadstat

from choicebounds.choices.data.synthetic_election import synthetic_election
from choicebounds.choices.plan.prepared import Run
from choicebounds.study.loading import load_config


def built_in(name, folder=".", **overrides):
    return Run(name, load_config([], {"data_dirs": [str(folder)], **overrides}))


@functools.cache
def synthetic_table():
    return synthetic_election(built_in("uk2017_synthetic").settings["synthesis"])


def write_mock(folder, frame, name="bes_f2f_2017_v1.3.dta", **keywords):
    (pyreadstat.write_dta if name.endswith(".dta") else pyreadstat.write_sav)(frame, folder / name, **keywords)
