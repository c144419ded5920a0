# Cadmium in the topsoil of the Swiss Jura, from a column in which low readings are written "<0.5".
# It maps the chance of passing the guide value of 0.8 mg/kg, and warns of the 100 sites that have no cadmium.
data: {file: ../data/jura.csv, coordinates: [x, y], response: Cd_lab}
models:
  log: {transform: log, smoothness: 0.5, anisotropy: false}
validate: {method: loo}
predict: {grid: {step: 0.1}, quantiles: [0.05, 0.95], exceed: [0.8]}
