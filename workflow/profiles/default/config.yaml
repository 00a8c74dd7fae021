# For one machine. `choicebounds run` uses this profile.
cores: all
rerun-incomplete: true
quiet: rules
