# Summer rain over North America, whose errors are small in the plains and large in the mountains.
data: {file: ../data/north_american_rainfall.csv, coordinates: [x_stereo, y_stereo], response: log(precip_01mm)}
models:
  stationary: {method: reml, smoothness: estimate, solver: vecchia}
  varying: {method: reml, smoothness: estimate, varying: true}
validate: {method: kfold}
predict: {grid: {cells: [60, 40]}}
