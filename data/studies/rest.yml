# Rest alone: hra run 08 --cohort cohort.csv -p protocol rest.yml
windows:
  rest: {start: start + 5 min, length_s: 20 min}
outcome: {index: gi, against: 50}
