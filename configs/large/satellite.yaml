# Land surface temperature at 105,569 pixels of a 500 x 300 MODIS scene with cloud gaps (Heaton et al., 2019).
# The data is not shipped. It is published at github.com/finnlindgren/heatoncomparison. Give it as columns x, y (in
# pixels) and temp with --set data.file=FILE, and the pixels to predict with --set predict.file=FILE.
# docs/performance.md has the validation that chose this model.
data:
  file: ../../../shared/data/satellite_train.csv
  coordinates: [x, y]
  response: temp
models:
  nested:
    method: reml
    starts: 1
    fields:
      # Follows the texture near the edge of a gap. With a node to a pixel it draws a coarse_mesh warning: its
      # parameters describe this lattice. Left free, its ratio goes to 7.5, which fits neighbours and predicts gaps worse.
      short:
        mesh: {max_edge: 1, lattice: square, margin: 30}
        fix: {ratio: 2, angle: 33}
      # Carries the level across a gap, and stands in for a trend.
      long:
        mesh: {max_edge: 8, margin: 1000}
predict:
  file: ../../../shared/data/satellite_train.csv
