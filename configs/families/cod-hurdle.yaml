# The index of cod.yaml from a hurdle: the chance of any cod times their density where there are some.
# Each part has its own years, smooth of depth and fields. It takes about two minutes.
# It warns of a few cells of the grid that are far deeper or shallower than any trawl.
data: {file: ../data/pcod.csv, coordinates: [X, Y], time: year, response: density}
models:
  index:
    family: hurdle-gamma
    method: reml
    covariates: [factor(year), smooth(log(depth))]
    anisotropy: false
    shared_range: true
    fields:
      lasting: {in_time: constant}
      yearly: {in_time: independent}
predict:
  file: ../data/pcod_grid.csv
  time: [2003, 2004, 2005, 2007, 2009, 2011, 2013, 2015, 2017]
  areas: true
  cell_size: 4
  each_field: false  # Maps of each part and each field would take three times as long.
