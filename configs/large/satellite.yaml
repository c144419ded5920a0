# Land surface temperature at 105,569 pixels of a 500 x 300 MODIS scene with cloud gaps (Heaton et al., 2019).
# The data is not shipped. It is published at github.com/finnlindgren/heatoncomparison: put it in ../data as columns
# x, y (in pixels) and temp, and name the pixels to predict with --set predict.file=FILE.
# A short field follows the texture near the edge of a gap, and a long one carries the level across it.
data:
  file: ../data/satellite_train.csv
  coordinates: [x, y]
  response: temp
models:
  nested:
    method: reml
    trend: linear
    factorisation: supernodal
    starts: 1
    fields:
      short:
        mesh: {max_edge: 1, lattice: square, margin: 30}
        # Its range is a few pixels, and left free its ratio runs off to fit the mesh's own diagonals.
        fix: {ratio: 2.5, angle: 35}
      long:
        mesh: {max_edge: 8}
        anisotropy: false
predict:
  file: ../data/satellite_train.csv
