data: {file: data.csv, coordinates: [x, y], response: z, subsample: 20}
models:
  given: {method: ml, fix: &known {range: 5, ratio: 1.5, angle: 30, sd: 1, noise_sd: 0.3}, mesh: {nodes: nodes.csv, triangles: triangles.csv}}
  bounded: {method: ml, fix: *known, mesh: {boundary: boundary.csv, max_edge: 3, margin: 9}}
validate: {method: loo}
predict: {file: places.csv}
study:
  replicates: 4
  vary: {data.subsample: [15, 20]}
