# The calibration matrix for joint models. The first response has only a third of the rows.
# jobs/calibration_matrix.py judges each scenario, and prints the table of the manual.
data:
  simulate:
    domain: {x: [0, 100], y: [0, 100]}
    locations: {count: 210}
    anisotropy: false
    fix: {range: 25, sd: 1, noise_sd: 0.3, correlation: 0.7, noise_correlation: 0.3}
    responses: {a: {rows: 70}, b: {}}
models:
  m: {anisotropy: false}
validate: {method: loo, alone: false}
predict: {file: places.csv, areas: true}
study:
  replicates: 60
  seeds: by-value
  scenarios:
    - &bayes {models.m.method: bayes}
    - &reml {models.m.method: reml}
    - {<<: *reml, data.simulate.locations.clusters: {count: 40, spread: 3}}
    - <<: *bayes
      data.simulate.locations.count: 120
      data.simulate.responses: {a: {rows: 40}, b: {}, c: {rows: 80}, d: {rows: 80}}
    - {<<: *reml, data.simulate.responses: {a: {rows: 70}, b: {}, c: {rows: 140}, d: {rows: 140}}}
    - <<:
        - *reml
        - &mixed
          data.simulate.fix: {range: 25, sd: 1, correlation: 0.7}
          data.simulate.responses:
            a: {rows: 70, fix: {noise_sd: 0.3}}
            b: {family: poisson, coefficients: [1]}
            c: {family: binomial, fix: {sd: 2}}
          models.m.responses: {b: {family: poisson}, c: {family: binomial}}
    - {<<: [*bayes, *mixed], models.m.solver: vecchia}
    - <<:
        - *reml
        - &many
          data.simulate.locations.count: 2100
          data.simulate.solver: vecchia
          data.simulate.responses.a.rows: 700
          models.m.solver: vecchia
    - <<: [*reml, *many]
      data.simulate.responses.c: {rows: 1400}
      data.simulate.responses.d: {rows: 1400}
    - <<: [*reml, *many]
      data.simulate.fix: {range: 25, sd: 1, correlation: 0.7}
      data.simulate.responses.a.fix: {noise_sd: 0.3}
      data.simulate.responses.b: {family: poisson, coefficients: [1]}
      models.m.responses: {b: {family: poisson}}
