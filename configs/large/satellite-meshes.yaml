# The scene of satellite.yaml, by two fields on meshes. Its data is not shipped either: give the files in the same way.
# docs/performance.md compares the two models.
data:
  file: ../data/satellite_train.csv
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
  file: ../data/satellite_train.csv
  each_field: false  # A map of each field alone would take as long again.
