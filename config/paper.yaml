# yaml-language-server: $schema=schema.json
# The search of Appendix E at full size, for any study: about 2 million values of θ. It needs a cluster.
# A dry run states the work:  choicebounds run germany --config config/paper.yaml -- --dry-run

grid: {method: annealing, starts: 201, iterations: 10000}
replicates: 500
audit_programs: 400
