data:
  file: points.gpkg
  response: z
  rasters: {height: height.tif, wetness: {path: wetness.asc, sample: bilinear}}
models:
  first: {method: reml, covariates: [height], fix: &known {range: 500, ratio: 1.5, angle: 30, sd: 1, noise_sd: 0.3}}
  second: {method: reml, covariates: [wetness], fix: *known}
predict:
  grid: {like: cells.tif, mask: land.shp}
  areas: {polygons: districts.geojson, name: name}
