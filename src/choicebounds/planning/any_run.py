"""Choose a study's plan by its model."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from choicebounds.choices.plan.prepared import Run
from choicebounds.data.sources import Supplied
from choicebounds.entry.plan import EntryRun
from choicebounds.menus.plan import MenuRun
from choicebounds.planning.standalone import StandaloneRun
from choicebounds.study.loading import Config

STANDALONE: dict[str, Callable[..., StandaloneRun]] = {"random_attention": MenuRun, "entry_game": EntryRun}


def run_of(
    name: str, config: Config, config_folders: Sequence[Path] = (), pinned: Mapping[str, Supplied] | None = None
) -> Run | StandaloneRun:
    """Given the files that a run has `pinned`, it reads that run's copies of them."""
    kind: Callable[..., Run | StandaloneRun] = STANDALONE.get(config.studies[name].model, Run)
    return kind(name, config, config_folders, dict(pinned or {}), pinned is not None)
