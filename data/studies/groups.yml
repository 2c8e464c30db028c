# Two groups at rest, adjusted for age.
windows:
  whole: {start: start, end: end}
outcome: {index: gi, groups: [controls, patients], adjust: [age]}
secondary:
  - {index: rmssd, log: true, groups: [controls, patients], adjust: [age]}
