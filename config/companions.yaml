# yaml-language-server: $schema=schema.json
# The companion models' studies. docs/choice-sets.md describes this one.

studies:
  # No real household is in this one.
  deductibles_synthetic:
    model: deductibles
    data: synthetic:deductibles
    choice: deductible
    alternatives: [100, 200, 250, 500, 1000]
    premium: premium_{alternative}
    deductible: {100: 100, 200: 200, 250: 250, 500: 500, 1000: 1000}
    claims: {data: "synthetic:claims", person: household, count: claims, covariates: [female, age, score]}
    smallest_set: 3
    set_sizes: true
    levels: [0.95]
    calibrated_projection: {of: [mean]}
    subgroups:
      male: {female: 0}
      female: {female: 1}
      young: {age: {max: 35}}
      old: {age: {min: 65}}
      low_score: {score: {max: 650}}
      high_score: {score: {min: 800}}
    synthetic:
      truth: {mean: 0.002, dispersion: 0.03}
      information: {complete: 0.35, 200+500+1000: 0.55, worst: 0.1}
