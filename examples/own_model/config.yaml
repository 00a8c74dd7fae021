# Two models of your own, on simulated people. For real data, replace `simulation` by `data` and `choice`.

studies:
  umbrella:
    model: umbrella.py
    alternatives: [leave, carry]
    covariates: [forecast]
    simulation:
      truth: {soaking: 3, trust: 1}
      information: {complete: 1, degenerate: 1}
      blocks: [{values: {forecast: [-3, -2, -1, 0, 1]}}]
      sample_size: 2000
    grid: {points: 16}

  hidden_quality:
    model: hidden_quality.py
    alternatives: [none, a, b]
    covariates: [price_a, price_b]
    hidden: [quality_a, quality_b]
    simulation:
      truth: {price: -1, quality: 2}
      information: {complete: 3, degenerate: 1}
      blocks:
        - {values: {price_a: [0.6, 0.6, 1.7, 1.7], quality_a: [0, 1, 0, 1]}, weights: [3, 1, 1, 3]}
        - {values: {price_b: [0.4, 0.4, 2.3, 2.3], quality_b: [0, 1, 0, 1]}, weights: [3, 1, 1, 3]}
    grid: {points: {price: 31, quality: 41}}
