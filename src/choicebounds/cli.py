"""The `choicebounds` command, which starts a study folder or launches the packaged workflow."""

import argparse
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from choicebounds import __version__
from choicebounds.config.loading import load_config, workflow_root
from choicebounds.errors import ChoiceBoundsError, InputError, suggest
from choicebounds.targets import COLLECTIONS, summaries


def _cores(text: str) -> str:
    if text != "all" and not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"give a positive number or 'all', not '{text}'")
    return text


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="choicebounds", description="Learn preferences from choices without assuming what the choosers knew."
    )
    parser.add_argument("--version", action="version", version=f"choicebounds {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser("init", help="make a study folder with a commented config")
    init.add_argument("folder", type=Path, metavar="DIR")
    run = commands.add_parser(
        "run", help="run studies", epilog="Arguments after -- go to Snakemake, as in: -- --dry-run"
    )
    run.add_argument("studies", nargs="*", metavar="STUDY", help="default: your config's studies, or else anes96")
    run.add_argument(
        "--config", type=Path, metavar="FILE", help="default: config.yaml in the directory, if it is there"
    )
    run.add_argument("--directory", type=Path, default=Path(), metavar="DIR", help="where results go; default: here")
    run.add_argument("--cores", type=_cores, default="all", metavar="N", help="default: all")
    return parser


def _init(folder: Path) -> int:
    config = folder / "config.yaml"
    if config.exists():
        raise InputError(f"{config} exists, and was left as it is. Edit it, or choose another folder.")
    (folder / "resources" / "data").mkdir(parents=True, exist_ok=True)
    config.write_bytes((workflow_root() / "config" / "template.yaml").read_bytes())
    print(f"Wrote {config}, which runs as it stands. Put your data in {folder / 'resources' / 'data'} and edit it.")
    print(f"Then, from {folder}: choicebounds run")
    return 0


def _run(studies: list[str], config: Path | None, directory: Path, cores: str, extra: Sequence[str]) -> int:
    if config is None and (directory / "config.yaml").is_file():
        config = directory / "config.yaml"
    files = [config.resolve()] if config else []
    # Snakemake would report a YAML mistake without its line.
    loaded = load_config(files)
    for name in studies:
        if name not in (*loaded.studies, *COLLECTIONS):
            raise InputError(f"There is no study '{name}'. {suggest(name, [*loaded.studies, *COLLECTIONS])}")
    directory.mkdir(parents=True, exist_ok=True)
    root = workflow_root()
    command = [sys.executable, "-m", "snakemake", *studies, "--snakefile", str(root / "Snakefile")]
    command += [f"--configfile={path}" for path in files]
    command += ["--workflow-profile", str(root / "workflow" / "profiles" / "default"), "--cores", cores, *extra]
    # Snakemake's own handler is silent when there is nothing to do, so a plain run prints the summaries here.
    environment = os.environ | ({} if extra else {"CHOICEBOUNDS_NO_SUMMARY": "1"})
    status = subprocess.run(command, cwd=directory, env=environment, check=False).returncode
    if status == 0 and not extra:
        print(summaries(directory, studies or loaded.default_studies), end="")
        if directory.resolve() != Path.cwd():
            print(f"These paths start at {directory}.")
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    cut = given.index("--") if "--" in given else len(given)
    options = _parser().parse_args(given[:cut])
    try:
        if options.command == "init":
            return _init(options.folder)
        return _run(options.studies, options.config, options.directory, options.cores, given[cut + 1 :])
    except (ChoiceBoundsError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
