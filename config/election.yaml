# yaml-language-server: $schema=schema.json
# Section 5 of Gualdani and Sinha: the 2017 UK general election. docs/election.md explains it.

studies:
  uk2017: &uk2017
    model: linear
    data: bes_f2f_2017*
    obtain: >-
      It may not be passed on, so uk2017_synthetic stands in for it. For the real one, register at
      britishelectionstudy.com, and download the Stata (.dta) or SPSS (.sav) file of the 2017 Face-to-face
      Post-election Survey.
    missing_codes: [-1, -2, -999]
    steps:
      - name: England
        drop: {region: [Scotland, Wales]}
      - name: Not tactical
        drop: {b0604: 1}
      # The medians equal Table 3 here, before anyone is dropped for a missing value.
      - name: Vote
        recode:
          vote:
            b01: {Abstention: 2}
            b02: {Abstention: [0, -1], Labour: 1, Conservative: 2, LibDem: 3, Green: 6, UKIP: 7}
        unlisted: drop
        medians:
          eu: {Conservative: p03_2, Labour: p03_3, LibDem: p03_4, UKIP: p03_5, Green: p03_6}
          social_care: {Conservative: g01_2, Labour: g01_3, LibDem: g01_4, UKIP: g01_5, Green: g01_6}
          inequality:
            {Conservative: q10_cses_1, Labour: q10_cses_2, LibDem: q10_cses_3, UKIP: q10_cses_4, Green: q10_cses_5}
          left_right:
            {Conservative: q9_cses_1, Labour: q9_cses_2, LibDem: q9_cses_3, UKIP: q9_cses_4, Green: q9_cses_7}
      - name: Own positions
        keep: {p03_1: {min: 0}, g01_1: {min: 0}, l09: {min: 0}, e01: {min: 0}}
      - name: Income
        keep: {y01: {min: 1}}
        recode:
          log_income:
            y01: {9.4727: {min: 1, max: 4}, 10.4282: {min: 5, max: 11}, 11.1199: {min: 12, max: 14}, 12.6115: 15}
      - name: Class
        if_column: sc
        keep: {sc: {min: 0}}
        recode:
          class_group:
            sc: {0: [10, 20, 31, 60], 1: [32, 40], 2: 50}
      # Version 1.3 has no class. Those who never worked would have had none.
      - name: Ever worked
        unless_column: sc
        drop: {y18: 2}
      - name: Gender
        recode:
          female:
            y09: {0: 1, 1: 2}
    choice: vote
    alternatives: [Abstention, Conservative, Labour, LibDem, UKIP, Green]
    outside_option: Abstention
    attributes:
      eu: {columns: "eu_{alternative}", distance_from: p03_1}
      social_care: {columns: "social_care_{alternative}", distance_from: g01_1}
      inequality: {columns: "inequality_{alternative}", distance_from: l09}
      left_right: {columns: "left_right_{alternative}", distance_from: e01}
      gender: {columns: "left_right_{alternative}", times: female}
      class: {columns: "left_right_{alternative}", times: class_group, optional: true}
      income: {columns: "left_right_{alternative}", times: log_income}
    box: &box
      eu: [-20, 0]
      social_care: [-20, 0]
      inequality: [-20, 0]
      left_right: [-20, 0]
      gender: [-20, 20]
      class: [-20, 20]
      income: [-20, 20]
      log_variance: [-3, 6]
    featured: [eu, social_care, inequality, left_right]
    tests: [paper, likelihood_ratio]
    informed_share: [0, 0.25, 0.5, 0.75]
    # At each share, before the ends are optimised. paper.yaml has Appendix E's search.
    grid: {starts: 10, iterations: 280}
    counterfactuals:
      labour_social_care: {set: {social_care_Labour: 5}}
      full_information: {kind: full_information}
      welfare: {kind: welfare, unit: left_right}

  # No real voter is in this one. Its θ is of the size of Table 5's complete-information estimate.
  uk2017_synthetic: &synthetic
    <<: *uk2017
    data: synthetic:bes2017
    obtain: null
    synthetic:
      truth:
        {eu: -0.8, social_care: -0.3, inequality: -0.4, left_right: -1.6, gender: -0.1, class: -0.5, income: 0.07,
         log_variance: 5.5}
      information: {complete: 0.9, degenerate: 0.1}

  # The same with a constant for each party, so that popularity is not read as information.
  uk2017_constants:
    <<: *uk2017
    constants: true
    # A constant is of the size of σ, which may be 20.
    box: &with_constants
      <<: *box
      constant_Conservative: [-100, 100]
      constant_Labour: [-100, 100]
      constant_LibDem: [-100, 100]
      constant_UKIP: [-100, 100]
      constant_Green: [-100, 100]

  uk2017_synthetic_constants:
    <<: *synthetic
    constants: true
    box: *with_constants
    synthetic:
      truth:
        {eu: -0.8, social_care: -0.3, inequality: -0.4, left_right: -1.6, gender: -0.1, class: -0.5, income: 0.07,
         constant_Conservative: 12, constant_Labour: 12, constant_LibDem: -4, constant_UKIP: -6, constant_Green: -6,
         log_variance: 5.5}
      information: {complete: 0.9, degenerate: 0.1}
