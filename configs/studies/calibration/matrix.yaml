# Do 95% intervals cover 95% of fixed truths, across designs, responses, solvers, methods and sizes?
# jobs/calibration_matrix.py judges each scenario, and prints the table of the manual.
data:
  simulate:
    domain: {x: [0, 100], y: [0, 100]}
    locations: {count: 200}
    anisotropy: false
    fix: {range: 25, sd: 1, noise_sd: 0.3}
    random_covariates: {w: {}}
    covariates: [w]
    coefficients: [0, 0.5]
models:
  m: {anisotropy: false, covariates: [w]}
validate: {method: loo}
predict: {file: places.csv, areas: true, each_field: false}
study:
  replicates: 60
  seeds: by-value
  scenarios:
    # 200 rows, on the exact solver.
    - &bayes {models.m.method: bayes}
    - &reml {models.m.method: reml}
    - &ml {models.m.method: ml}
    - {<<: [*bayes, &clustered {data.simulate.locations.clusters: {count: 40, spread: 3}}]}
    - {<<: [*reml, *clustered]}
    - <<:
        - *bayes
        - &counts
          data.simulate.family: poisson
          data.simulate.fix: {range: 25, sd: 1}
          models.m.family: poisson
    - {<<: [*reml, *counts]}
    - {<<: [*ml, *counts]}
    - {<<: [*bayes, *counts, *clustered]}
    - <<:
        - *bayes
        - &binary
          data.simulate.family: binomial
          data.simulate.fix: {range: 25, sd: 2}
          models.m.family: binomial
    - {<<: [*reml, *binary]}
    - {<<: [*ml, *binary]}
    - {<<: [*reml, *binary, *clustered]}
    - <<: *reml
      data.simulate.family: tweedie
      data.simulate.fix: {range: 25, sd: 1, dispersion: 2, power: 1.5}
      models.m.family: tweedie
    # The limits leave 30% and 70% of the rows censored, on average.
    - {<<: [*bayes, &some_censored {data.simulate.censored: {below: -0.6}}]}
    - {<<: [*reml, *some_censored]}
    - {<<: [*bayes, &most_censored {data.simulate.censored: {below: 0.6}}]}
    - {<<: [*reml, *most_censored]}
    - {<<: [*reml, *most_censored, *clustered], data.simulate.fix.noise_sd: 0.1}
    - <<: *reml
      data.simulate.family: beta
      data.simulate.fix: {range: 25, sd: 1, precision: 10}
      models.m.family: beta
    - <<:
        - *reml
        - &heavy_tails
          data.simulate.family: student
          data.simulate.fix: {range: 25, sd: 1, noise_sd: 0.3, degrees: 4}
          models.m.family: student
    # 400 rows, so that about 200 have an amount.
    - <<:
        - *reml
        - &hurdle
          data.simulate.locations.count: 400
          data.simulate.family: hurdle-gamma
          data.simulate.fix: {range: 25, sd: 1, shape: 2}
          data.simulate.parts: {presence: {fix: {sd: 2}}}
          models.m.family: hurdle-gamma
    - <<: [*reml, *hurdle]
      data.simulate.family: hurdle-lognormal
      data.simulate.fix: {range: 25, sd: 1, noise_sd: 0.5}
      models.m.family: hurdle-lognormal
    - <<: [*reml, *hurdle]
      data.simulate.family: hurdle-poisson
      data.simulate.fix: {range: 25, sd: 1}
      data.simulate.parts.amount: {coefficients: [1, 0.5]}
      models.m.family: hurdle-poisson
    - <<: [*reml, *hurdle]
      data.simulate.family: hurdle-negative-binomial
      data.simulate.parts.amount: {coefficients: [1, 0.5]}
      models.m.family: hurdle-negative-binomial
    # 3000 rows.
    - {<<: [*reml, &many {data.simulate.locations.count: 3000, data.simulate.solver: vecchia, models.m.solver: vecchia}]}
    - {<<: [*bayes, *many]}
    - {<<: [*reml, *many], models.m.solver: spde}
    - {<<: [*reml, *many, *clustered]}
    - {<<: [*reml, *many], data.simulate.smoothness: 0.5}
    - {<<: [*reml, *many, *counts]}
    - {<<: [*ml, *many, *counts]}
    - {<<: [*reml, *many, *counts, *clustered]}
    - {<<: [*reml, *many, *binary], data.simulate.fix: {range: 10, sd: 2}}
    - {<<: [*ml, *many, *binary], data.simulate.fix: {range: 10, sd: 2}}
    - {<<: [*reml, *many, *binary, *clustered]}
    - {<<: [*reml, *many, *some_censored]}
    - {<<: [*reml, *many, *most_censored]}
    - {<<: [*reml, *many, *heavy_tails]}
    # 60 stations at 30 times, with a lasting field beside a changing one.
    - <<: [*reml, *many]
      data.simulate.locations: {count: 1800, clusters: {count: 60, spread: 0}, steps: 30}
      data.simulate.locations.count: 1800
      data.simulate.domain.time: [0, 29]
      data.simulate.fix: {noise_sd: 0.7}
      data.simulate.fields:
        lasting: {in_time: constant, fix: {range: 25, sd: 0.6}}
        changing: {in_time: separable, fix: {range: 50, sd: 1, time_range: 4}}
      models.m.fields: {lasting: {in_time: constant}, changing: {in_time: separable}}
      predict.time: [15]
    # 20,000 rows, with noise as large as the field.
    - {<<: [*reml, *many], data.simulate.locations.count: 20000, data.simulate.fix.noise_sd: 1}
