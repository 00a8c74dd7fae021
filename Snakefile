import os
import shlex
import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

ROOT = Path(workflow.basedir)
# In a checkout, the workflow and its jobs use the library beside them, whatever else is installed.
if (ROOT / "src").is_dir():
    sys.path.insert(0, str(ROOT / "src"))
    os.environ.update(PYTHONPATH=os.pathsep.join(filter(None, [sys.path[0], os.getenv("PYTHONPATH")])))
# Snakemake puts this path into shell commands as it is, so a space in it would break every job.
if os.name == "posix" and os.path.exists(sys.executable):
    sys.executable = shlex.quote(sys.executable)


report: "workflow/report/workflow.rst"


include: "workflow/rules/start.smk"
include: "workflow/rules/snakemake_settings.smk"
include: "workflow/rules/common.smk"


rule all:
    default_target: True
    input:
        [path for name in CONFIG.default_studies for path in TARGETS.files(name)],


include: "workflow/rules/downloads.smk"
include: "workflow/rules/jobs.smk"
include: "workflow/rules/replication.smk"


for family in FAMILIES:

    include: f"workflow/rules/{family}.smk"


include: "workflow/rules/targets.smk"


onsuccess:
    print_summaries()
