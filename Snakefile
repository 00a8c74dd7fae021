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
include: "workflow/rules/region_inputs.smk"
include: "workflow/rules/collection_inputs.smk"
include: "workflow/rules/companion_files.smk"
include: "workflow/rules/standalone.smk"
include: "workflow/rules/requests.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/paper_limits.smk"
include: "workflow/rules/searches.smk"
include: "workflow/rules/variations.smk"
include: "workflow/rules/choice_sets.smk"
include: "workflow/rules/identified_set.smk"
include: "workflow/rules/counterfactuals.smk"
include: "workflow/rules/reporting.smk"
include: "workflow/rules/simulations.smk"
include: "workflow/rules/entry.smk"
include: "workflow/rules/entry_replication.smk"
include: "workflow/rules/replication.smk"
include: "workflow/rules/monte_carlo.smk"
include: "workflow/rules/menus.smk"
include: "workflow/rules/menu_collections.smk"


rule all:
    default_target: True
    input:
        targets_of([name for name in CONFIG.default_studies if name in RUNS]),
        [getattr(rules, name).input for name in CONFIG.default_studies if name in COLLECTIONS],


check_study_names()

for name in CONFIG.studies:

    rule:
        name:
            name
        input:
            targets_of([name]),


onsuccess:
    print_summaries()
