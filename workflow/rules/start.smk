# A run's settings are fixed here, before any job starts.
import contextlib
import sys
from pathlib import Path

from choicebounds.basics.console import spell_out_on_console
from choicebounds.basics.errors import ChoiceBoundsError
from choicebounds.study.loading import load_config
from choicebounds.study.folders import claim
from choicebounds.study.launching import config_files
from choicebounds.study.snapshot import Snapshot
from choicebounds.study.targets import Targets
from choicebounds.solvers.licence import apply_licence


@contextlib.contextmanager
def plain_errors():
    try:
        yield
    except ChoiceBoundsError as error:
        sys.exit(f"Error: {error}")


def starts_jobs():
    return workflow.is_main_process and workflow.execution_settings is not None and not workflow.dryrun


def hold(name):
    """Keep other runs out of a folder in results."""
    if starts_jobs():
        with plain_errors():
            claim(name)


spell_out_on_console()
with plain_errors():
    if workflow.is_main_process:
        # Snakemake's own merge of configs would mix a user's study with a built-in one of the same name.
        CONFIG_FILES = workflow.configfiles = config_files(list(map(Path, workflow.config_settings.configfiles)))
        SNAPSHOT = Snapshot(
            load_config(CONFIG_FILES, dict(workflow.config_settings.config)), [path.parent for path in CONFIG_FILES]
        )
        # A cluster's job gets these in its command, in place of files that may change.
        workflow.config_settings.configfiles = []
        workflow.config_settings.config_args = [f"snapshot={SNAPSHOT.name}"]
    else:
        SNAPSHOT = Snapshot.load(config["snapshot"])

CONFIG = SNAPSHOT.config
TARGETS = Targets(CONFIG, SNAPSHOT.config_folders, for_jobs=True)
apply_licence(CONFIG.mosek_licence)
