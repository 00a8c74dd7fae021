# For a SLURM cluster. Account and partition are set in your config: see docs/cluster.md.
executor: slurm
jobs: 500
cores: 4000
local-cores: 1
# Each retry asks for twice the time and memory.
retries: 2
keep-going: true
rerun-incomplete: true
nolock: true
scheduler: greedy
latency-wait: 60
# sacct knows of no job on a cluster without accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 10
# Paths then pass through no shell but the job's own.
slurm-pass-command-as-script: true
quiet: rules
