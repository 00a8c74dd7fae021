"""A config's studies inside the test's own process."""

import contextlib
from pathlib import Path

from choicebounds import fit
from choicebounds.choices.plan.prepared import prepare_study
from choicebounds.study.checking import describe
from choicebounds.study.fingerprints import Fingerprints
from choicebounds.study.loading import load_config
from choicebounds.study.targets import Targets


def targets_of(studies=None, folder=".", **overrides):
    """With the config.yaml in the folder, if there is one."""
    files = [path for path in [Path(folder, "config.yaml")] if path.is_file()]
    return Targets(load_config(files, overrides | ({"studies": studies} if studies else {})), [Path(folder)])


def prepared(name, *arguments, **keywords):
    return prepare_study(targets_of(*arguments, **keywords).request(name))


def checked(name, *arguments, **keywords):
    """What `choicebounds check` says."""
    return describe(targets_of(*arguments, **keywords), name)


def fitted(folder, name="trial", **changes):
    """One study of the folder's config.yaml, or a built-in one that it adjusts."""
    with contextlib.chdir(folder):
        study = targets_of({name: changes}).studies[name].model_dump(exclude_unset=True)
        return fit(name=name, **study)


def fingerprints(folder, name="trial", **changes):
    prints = Fingerprints()
    for task in targets_of({name: changes}, folder).plan(name).plan.tasks.values():
        prints.add(task)
    return prints.tasks


def stale(before, after):
    """The stages that have a task to redo, besides those that only write the results."""
    return {name.partition("/")[0] for name, digest in after.items() if before.get(name) != digest} - {
        "report",
        "figures",
    }
