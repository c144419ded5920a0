simulate: {file: sites.csv, draws: 3}
models:
  given: {fix: {range: 5}, mesh: {nodes: nodes.csv, triangles: triangles.csv}}
  dense: {fix: {range: 5}}
