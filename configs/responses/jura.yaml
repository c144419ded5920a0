# Cadmium in the topsoil of the Swiss Jura, with nickel and zinc, which were also measured at 100 sites that lack it.
# It maps the chance of passing the guide value of 0.8 mg/kg, and shows what each metal gains from the others.
data:
  file: ../data/jura.csv
  coordinates: [x, y]
  responses: {cd: Cd, ni: Ni, zn: Zn}
models:
  joint: {transform: log, smoothness: 0.5, anisotropy: false}
validate: {method: loo}
predict: {grid: {step: 0.1}, quantiles: [0.05, 0.95], exceed: {cd: [0.8]}}
