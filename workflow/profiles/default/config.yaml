# `choicebounds run` uses this profile. Snakemake itself finds it through the link `profiles` beside the Snakefile.
rerun-incomplete: true
# The workflow takes a lock of its own, which a killed run does not leave behind.
nolock: true
# The default scheduler needs a solver of its own, which crashes on some machines and stalls on large studies.
scheduler: greedy
quiet: rules
