# An index of Pacific cod in Queen Charlotte Sound: the total, in kg, over the survey's grid in each year.
# It takes about 40 s on one core.
# It warns of a few cells of the grid that are far deeper or shallower than any trawl.
data: {file: ../data/pcod.csv, coordinates: [X, Y], time: year, response: density}
models:
  index:
    family: tweedie
    covariates: [factor(year), log(depth / 170), log(depth / 170)^2]
    prior:
      range: {below: 10, probability: 0.05}
      ratio: {above: 5, probability: 0.05}
      sd: {above: 4, probability: 0.05}
    shared_range: true
    fields:
      lasting: {in_time: constant}
      yearly: {in_time: independent}
predict:
  file: ../data/pcod_grid.csv
  time: [2003, 2004, 2005, 2007, 2009, 2011, 2013, 2015, 2017]
  areas: true
  cell_size: 4
  each_field: false  # A map of each field alone would take as long again.
