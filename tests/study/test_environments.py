import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from choicebounds.basics.storage import workflow_root

ROOT = workflow_root()


def name_of(line):
    return canonicalize_name(Requirement(line).name)


def test_conda_installs_each_dependency_at_its_tested_version():
    needed = {name_of(line) for line in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]}
    pins = [line for line in (ROOT / "envs/requirements.txt").read_text().splitlines() if not line.startswith("#")]
    listed = yaml.safe_load((ROOT / "envs/environment.yaml").read_text())["dependencies"][-1]["pip"]
    assert {name_of(line) for line in listed} == needed
    assert set(listed) <= set(pins)
