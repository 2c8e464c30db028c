# GI minute by minute before the faint: hra run 08 --cohort ncsu -p protocol faint.yml
groups: fainters
length_s: 60
windows:
  early: {start: tilt_up + 20}
  last:  {end: syncope, optional: true}
outcome: gi
course: {start: syncope - 10 min, end: syncope}
