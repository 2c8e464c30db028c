# Lying against standing: hra run 08 --cohort prcp -p protocol standing.yml
visits: [stand 1, stand 2]
length_s: 120
windows:
  lying:    {end: tilt_start - 10}
  standing: {start: tilt_up + 20}
outcome: gi
