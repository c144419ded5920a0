# Land surface temperature at 105,569 pixels of a 500 x 300 MODIS scene with cloud gaps (Heaton et al., 2019).
# The data is not shipped. It is published at github.com/finnlindgren/heatoncomparison. Give it as columns x, y (in
# pixels) and temp with --set data.file=FILE, and the pixels to predict with --set predict.file=FILE.
# docs/performance.md has the validation that chose this model. satellite-meshes.yaml does better under the real clouds.
data:
  file: ../data/satellite_train.csv
  coordinates: [x, y]
  response: temp
models:
  nested:
    method: reml
    solver: vecchia
    starts: 1
    fields:
      # The two shortest take up the streaks between neighbouring pixels, which would otherwise set the direction of all.
      short: {smoothness: estimate}
      middle: {}
      # These carry the level across a gap, and the last stands in for a trend.
      long: {anisotropy: false}
      vast: {anisotropy: false}
predict:
  file: ../data/satellite_train.csv
  each_field: false  # A map of each field alone would take as long again.
