# yaml-language-server: $schema=schema.json
# The designs of Section 3.3 in Gualdani and Sinha (June 2020), at a resolution for a laptop.
# `<<: *name` copies the keys of the block marked `&name`.

studies:
  # Nested logit. With β = 0 there are no covariates. The paper gives DGP1 and DGP5 no mix of information.
  dgp1: &dgp1
    model: nested_logit
    alternatives: [outside, good1, good2]
    outside_option: outside
    simulation:
      truth: {lambda: 0.5}
      information: {complete: 1, degenerate: 1}
    tests: [identified_set]
    box: {lambda: [0.1, 0.9]}
    grid: {method: product, points: 9}
    audit_programs: 2

  dgp2: &dgp2
    model: nested_logit
    alternatives: [outside, good1, good2, good3]
    outside_option: outside
    attributes: {beta: "z_{alternative}"}
    simulation: &goods
      truth: {beta: 1.6, lambda: 0.5}
      information: {complete: 1, degenerate: 9}
      blocks:
        - values: {z_good1: [-1, 0, 1], z_good2: [-1, 0, 1], z_good3: [-1, 0, 1]}
          mean: [0.629, 0.812, -0.746]
          covariance: [[3.913, 0.455, 0.531], [0.455, 3.547, 0.558], [0.531, 0.558, 3.971]]
    tests: [identified_set]
    box: {beta: [-0.5, 5.5], lambda: [0.1, 0.9]}
    grid: {method: product, points: {beta: 61, lambda: 9}}
    audit_programs: 2

  dgp3: &dgp3
    <<: *dgp2
    simulation: {<<: *goods, information: {complete: 1, degenerate: 1}}

  dgp4: &dgp4
    <<: *dgp2
    simulation: {<<: *goods, information: {complete: 1}}

  # Insurance. DGP5 has the 20 types of footnote 20.
  dgp5: &dgp5
    model: insurance
    alternatives: [plan1, plan2, plan3]
    premium: {plan1: 83.33333333333333, plan2: 70, plan3: 30}
    deductible: {plan1: 100, plan2: 200, plan3: 500}
    simulation:
      truth: {gamma1: 1, gamma2: 10}
      information: {complete: 1, degenerate: 1}
    tests: [identified_set]
    discretisation: {method: paper}
    grid:
      method: product
      values: &shapes
        gamma1: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.5, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20]
        gamma2: [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50]

  dgp6: &dgp6
    model: insurance
    alternatives: [plan1, plan2, plan3, plan4]
    premium: premium_{alternative}
    deductible: {plan1: 100, plan2: 200, plan3: 500, plan4: 1000}
    covariates: {beta: z}
    simulation: &plans
      truth: {beta: 0.7, gamma1: 1, gamma2: 10}
      information: {complete: 1, degenerate: 1, eta: 1}
      blocks:
        # A base premium of 100, 200 or 300, times 5/6, 7/10, 3/10 and 1/10.
        - values:
            premium_plan1: [83.33333333333333, 166.66666666666666, 250]
            premium_plan2: [70, 140, 210]
            premium_plan3: [30, 60, 90]
            premium_plan4: [10, 20, 30]
        - values: {z: [-4, -3.5, -3, -2.5, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]}
    tests: [identified_set]
    box: {beta: [0, 1.5]}
    grid: {method: product, points: {beta: 16}, values: *shapes}

  dgp7: &dgp7
    <<: *dgp6
    simulation: {<<: *plans, information: {degenerate: 1}}

  # The same designs on the printed grids and weights, for the replication table.
  dgp1_paper: {<<: *dgp1, discretisation: {method: paper}}
  dgp2_paper: {<<: *dgp2, discretisation: {method: paper}}
  dgp3_paper: {<<: *dgp3, discretisation: {method: paper}}
  dgp4_paper: {<<: *dgp4, discretisation: {method: paper}}
  dgp6_paper: {<<: *dgp6, discretisation: {method: paper}}
  dgp7_paper: {<<: *dgp7, discretisation: {method: paper}}

  # The four designs of the January 2020 text.
  january_dgp1: {<<: *dgp1, discretisation: &january {method: paper, state_values: [-2, -1, 0, 1, 2, 3, 4, 5, 6]}}
  # One program here has over a million unknowns, which is too many for the audit.
  january_dgp2: {<<: *dgp3, discretisation: *january, audit_programs: 0}
  january_dgp3: {<<: *dgp5, discretisation: {method: paper, types: 21}}
  january_dgp4: {<<: *dgp7, discretisation: {method: paper, types: 21}}
