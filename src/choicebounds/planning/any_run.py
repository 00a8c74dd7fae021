"""Choose a study's plan by its model."""

from collections.abc import Callable, Sequence
from pathlib import Path

from choicebounds.config.loading import Config
from choicebounds.planning.entry import EntryRun
from choicebounds.planning.menus import MenuRun
from choicebounds.planning.runs import Run
from choicebounds.planning.standalone import StandaloneRun

STANDALONE: dict[str, Callable[..., StandaloneRun]] = {"random_attention": MenuRun, "entry_game": EntryRun}


def run_of(name: str, config: Config, config_folders: Sequence[Path] = ()) -> Run | StandaloneRun:
    kind = STANDALONE.get(config.studies[name].model)
    return kind(name, config, config_folders) if kind else Run(name, config, config_folders)
