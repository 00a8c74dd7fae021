# yaml-language-server: $schema=schema.json
# Full resolution, for a cluster or a long wait. A dry run states the work:
#   choicebounds run uk2017_synthetic --config config/paper.yaml -- --dry-run

# Add uk2017 once you have its file.
default_studies: [simulations, uk2017_synthetic]

# Appendix E's search, about 2 million values of θ, for any study with data.
grid: &search {method: annealing, starts: 201, iterations: 10000}
replicates: 500
audit_programs: 400
# With a grid for V, such as `discretisation: {method: outer}`, a UK study solves programs at every θ. The paper solves
# its counterfactuals at every θ of a region, and this many are then spread over it.
counterfactual_thetas: 2000

studies:
  uk2017: {grid: *search, informed_share: [0]}
  uk2017_synthetic: {grid: *search, informed_share: [0]}
  dgp1: {discretisation: {points: 25, types: 51}}
  dgp2: &goods
    discretisation: {points: 9, types: 21}
    grid: {points: {beta: 121, lambda: 17}}
  dgp3: *goods
  dgp4: *goods
  dgp6: &plans
    discretisation: {types: 400}
    box: {beta: [0, 1.5], gamma1: [0.1, 20], gamma2: [0.5, 50]}
    grid: {points: {beta: 61, gamma1: 200, gamma2: 100}, values: null}
  dgp7: *plans
