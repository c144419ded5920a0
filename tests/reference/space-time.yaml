data:
  file: ../../configs/data/ozone_week.csv
  coordinates: [lon, lat]
  lonlat: sphere
  time: date
  response: ozone
models:
  metric:
    method: ml
    solver: exact
    anisotropy: false
    fields:
      site:
        in_time: constant
        fix: {range: 60, sd: 4}
      daily:
        in_time: metric
        fix: {range: 500, sd: 12, time_range: 3}
    fix: {noise_sd: 5}
  separable:
    method: ml
    solver: exact
    anisotropy: false
    fields:
      site:
        in_time: constant
        fix: {range: 60, sd: 4}
      daily:
        in_time: separable
        fix: {range: 500, sd: 12, time_range: 3}
    fix: {noise_sd: 5}
  independent:
    method: ml
    solver: exact
    anisotropy: false
    fields:
      site:
        in_time: constant
        fix: {range: 60, sd: 4}
      daily:
        in_time: independent
        fix: {range: 500, sd: 12}
    fix: {noise_sd: 5}
validate: {method: loo}
predict: {file: ../../configs/data/ozone_places.csv}
