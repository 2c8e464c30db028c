# Every number of the simulator. hra/papers/heart.py describes the model; docs/simulator.md, its calibration.

model:
  drift_s: 18                   # time constant of the slow wander
  drift_smoothing_s: 4
  response_s: 7                 # of the response to a move of the table
  table_down_s: 8
  presyncope_s: 170             # how long before a faint the set points start to slide
  collapse_s: 25                # pressure falls over this time, up to the moment of syncope
  collapse_depth: 0.35
  bradycardia_s: 14             # and the heart slows over this time, from that moment
  recovery_s: 20
  nitroglycerine_rr: 0.13       # fractions by which the drug lowers RR and pressure
  nitroglycerine_pressure: 0.06
  mayer_memory: 0.88            # per second
  mayer_push: 0.4
  vascular_reflex: 0.015
  jump_chance: 0.12             # per beat
  jump_memory: 0.8
  creep_mmhg: 0.25
  breath_on_pressure: 0.5
  run_off: 0.016                # mmHg per ms
  filling: 0.034
  baroreflex: 0.55
  sensed_noise: 1               # weight of systolic pressure's own noise in what is sensed, per unit of vagal_noise
  vagal_rate: 1.4               # per beat; how fast the vagus follows its drive
  burst_size: 3                 # units of vagal drive
  burst_memory: 0.5             # per beat
  surge_size: 0.25              # of the logarithm of RR
  surge_memory: 0.7             # per beat
  sympathetic_s: 4
  sympathetic_gain: 0.6

# Personal traits, drawn evenly between two bounds.
traits:
  breath_hz: [0.2, 0.32]
  breath_wander: [0.1, 0.2]
  mayer_hz: [0.085, 0.11]
  mixed_rr: [1000, 1300]        # RR at the depth of a faint, ms
  inhibited_rr: [1600, 2000]
  pause_ms: [3500, 9000]

# SD of the logarithm: [between people, of one person's response to tilt]. For lead and jumps, of the value itself.
spread:
  rr: [0.1, 0.055]
  dbp: [0.1, 0.05]
  pp: [0.16, 0.08]
  heart: [0.6, 0.2]
  pressure: [0.22, 0.2]
  breathing: [0.18, 0.2]
  lead: [0.2, 0.2]
  jumps: [1.2, 0.8]

heart_per_year: 0.015           # fall of the logarithm of RR's variability with age
most_variable: 0.6              # the most by which that logarithm exceeds a typical person's
surge_growth: 4                 # the chance of a surge grows with this power of a heart's variability

bmi: [23, 0.14]                 # median, SD of the logarithm; it affects nothing

device:
  resolution_ms: 1
  ectopic_people: 0.3           # share of people with occasional ectopic beats
  ectopic_chance: 0.001         # per beat, in them
  frequent_ectopic_chance: 0.05
  calibration_every: 110        # beats
  calibration_beats: 3

# Seconds. faint_s and nitroglycerine_s count from the table's arrival; tilt_s is the tilt of those who do not faint.
protocols:
  women: {supine_s: 480, rise_s: 5, tilt_s: 370, faint_s: [480, 1500], recovery_s: 120}
  men: {supine_s: 600, rise_s: 19, tilt_s: 330, recovery_s: 60}
  gdansk:
    supine_s: 600               # the last 10 min of the papers' 20–30
    rise_s: 15
    nitroglycerine_s: 1200
    tilt_s: 1800
    faint_s: [1380, 1740]
    recovery_s: 370
    traits: {breath_hz: [0.25, 0.25], breath_wander: [0, 0]}

# n is the paper's. A fault adds a person whom a rule should exclude; cuff spoils the pressure of one of the n.
# With until_analysed, more people are drawn until n of them pass the exclusions of the paper's protocol.
# age is [median, SD of the logarithm].
designs:
  female_vvs:
    protocol: women
    until_analysed: true
    groups:
      VVS(-): {n: 19, profile: healthy women, age: [34, 0.22], faults: [ectopy]}
      VVS(+): {n: 16, profile: fainting women, age: [30, 0.38], faint: mixed, faults: [ectopy, early faint]}
  male_tilt:
    protocol: men
    groups:
      healthy: {n: 133, profile: healthy men, age: [33, 0.25], male: 1, faults: [ectopy, ectopy]}
  multistructure:
    protocol: gdansk
    groups:
      CG: {n: 29, profile: paced controls, age: [24, 0.26], male: 0.52, faults: [ectopy]}
      NEG: {n: 34, profile: paced patients, age: [28, 0.26], male: 0.35, faults: [cuff]}
      VVS1: {n: 57, profile: paced fainters, age: [25, 0.26], male: 0.3, faint: mixed, faults: [ectopy]}
      VVS2: {n: 21, profile: paced inhibited fainters, age: [27, 0.22], male: 0.24, faint: cardioinhibitory}
  bin_size:
    protocol: gdansk
    groups:
      CG: {n: 34, profile: paced controls, age: [24, 0.26], male: 0.52, faults: [ectopy]}
      NEG: {n: 50, profile: paced patients, age: [28, 0.26], male: 0.35}
      VVS1: {n: 74, profile: paced fainters, age: [25, 0.26], male: 0.3, faint: mixed, faults: [ectopy]}
      VVS2: {n: 26, profile: paced inhibited fainters, age: [27, 0.22], male: 0.24, faint: cardioinhibitory}

# Set points. presyncope lists only what differs from tilt.
#   rr, dbp, pp                 levels, in ms and mmHg
#   rr_fast, rr_slow            ms per unit of vagal drive; SD of the slow wander of RR
#   breathing, vagal_noise      vagal drive per unit of lung volume; SD of its noise
#   lead                        the vagus takes hold e^lead times as fast as vagal_rate, and lets go that much more slowly
#   burst_chance, surge_chance  how often the vagus fires a burst, and how often it surges, per beat
#   pressure_fast               mmHg per unit of Mayer wave and breath
#   pressure_slow, pp_slow      SD of slow wander
#   sbp_noise, dbp_noise        SD of beat-to-beat noise
#   jumps                       mmHg of the jumps of vascular tone; negative ones are sudden falls
#   creep                       the share of beats in which SBP only creeps up; if negative, down
# scripts/simulator/fit_simulator.py fits them, and rewrites all that follows.
profiles:
  healthy women:
    supine: {rr: 857.5, dbp: 77.07, pp: 35.2, rr_fast: 22.64, rr_slow: 41.7, breathing: 1.556, vagal_noise: 0.7646, lead: -0.1809, burst_chance: 0.01069, surge_chance: 0.001413, pressure_fast: 0.2109, pressure_slow: 4.302, pp_slow: 2.635, sbp_noise: 1.031, dbp_noise: 0.868, jumps: -1.11, creep: 0}
    tilt: {rr: 722.5, dbp: 87.31, pp: 34.08, rr_fast: 25.7, rr_slow: 38.38, breathing: 0.3609, vagal_noise: 0.1825, lead: -0.2574, burst_chance: 0.01596, surge_chance: 0.000138, pressure_fast: 1.045, pressure_slow: 5.634, pp_slow: 3.623, sbp_noise: 1.317, dbp_noise: 0.8999, jumps: -1.696, creep: 0}
  fainting women:
    supine: {rr: 855.3, dbp: 69.64, pp: 39.52, rr_fast: 44.81, rr_slow: 27.61, breathing: 0.708, vagal_noise: 0.1249, lead: 0.14, burst_chance: 0.0005357, surge_chance: 0.001416, pressure_fast: 0.1529, pressure_slow: 4.896, pp_slow: 3.586, sbp_noise: 1.018, dbp_noise: 0.9524, jumps: -2.883, creep: 0}
    tilt: {rr: 693.1, dbp: 87.16, pp: 37.67, rr_fast: 32.13, rr_slow: 28.28, breathing: 0.2335, vagal_noise: 0.1313, lead: 0.09736, burst_chance: 0.007158, surge_chance: 0.0001725, pressure_fast: 1.736, pressure_slow: 5.996, pp_slow: 4.856, sbp_noise: 1.324, dbp_noise: 0.4964, jumps: -1.601, creep: 0}
    presyncope: {rr: 534.2, dbp: 67.84, pp: 34.89, rr_fast: 9.794, rr_slow: 9.004}
  healthy men:
    supine: {rr: 945, dbp: 78, pp: 44, rr_fast: 31, rr_slow: 38, breathing: 1.1, vagal_noise: 0.4, lead: -0.009174, burst_chance: 0.01253, surge_chance: 0.0009713, pressure_fast: 0.9, pressure_slow: 3.5, pp_slow: 2.2, sbp_noise: 0.9, dbp_noise: 0.7, jumps: -0.7, creep: 0}
    tilt: {rr: 740, dbp: 89, pp: 40, rr_fast: 24.41, rr_slow: 53.98, breathing: 0.4008, vagal_noise: 0.2326, lead: -0.1952, burst_chance: 0.0191, surge_chance: 0.0002207, pressure_fast: 1.2, pressure_slow: 4.5, pp_slow: 3, sbp_noise: 1, dbp_noise: 0.7, jumps: 1.2, creep: 0}
  paced controls:
    supine: {rr: 920, dbp: 74, pp: 42, rr_fast: 28, rr_slow: 36, breathing: 1.3, vagal_noise: 0.4, lead: 0.1646, burst_chance: 0.01016, surge_chance: 0.001082, pressure_fast: 0.8, pressure_slow: 3.5, pp_slow: 2.2, sbp_noise: 0.6, dbp_noise: 0.5, jumps: -1.579, creep: 0.008186}
    tilt: {rr: 760, dbp: 84, pp: 39, rr_fast: 28.25, rr_slow: 34, breathing: 0.6, vagal_noise: 0.4, lead: 0.1766, burst_chance: 0.007654, surge_chance: 0.000613, pressure_fast: 1.0, pressure_slow: 4.5, pp_slow: 3, sbp_noise: 0.6, dbp_noise: 0.5, jumps: 1.351, creep: 0.009221}
  paced patients:
    supine: {rr: 920, dbp: 72, pp: 42, rr_fast: 28, rr_slow: 36, breathing: 1.3, vagal_noise: 0.4, lead: 0.1646, burst_chance: 0.01016, surge_chance: 0.001082, pressure_fast: 0.8, pressure_slow: 3.5, pp_slow: 2.2, sbp_noise: 0.6, dbp_noise: 0.5, jumps: -1.579, creep: -0.0111}
    tilt: {rr: 735, dbp: 83, pp: 38, rr_fast: 25.81, rr_slow: 32, breathing: 0.6, vagal_noise: 0.4, lead: 0.1937, burst_chance: 0.005956, surge_chance: 0.0006152, pressure_fast: 1.0, pressure_slow: 4.5, pp_slow: 3, sbp_noise: 0.6, dbp_noise: 0.5, jumps: 1.233, creep: 0.00181}
  paced fainters:
    supine: {rr: 920, dbp: 72, pp: 42, rr_fast: 28, rr_slow: 36, breathing: 1.3, vagal_noise: 0.4, lead: 0.1646, burst_chance: 0.01016, surge_chance: 0.001082, pressure_fast: 0.8, pressure_slow: 3.5, pp_slow: 2.2, sbp_noise: 0.6, dbp_noise: 0.5, jumps: -1.579, creep: -0.01108}
    tilt: {rr: 700, dbp: 83, pp: 37, rr_fast: 20.89, rr_slow: 30, breathing: 0.6, vagal_noise: 0.4, lead: 0.2776, burst_chance: 0.005836, surge_chance: 0.0005291, pressure_fast: 1.0, pressure_slow: 4.5, pp_slow: 3, sbp_noise: 0.6, dbp_noise: 0.5, jumps: 1.08, creep: -0.01251}
    presyncope: {rr: 620, dbp: 70, pp: 33, rr_fast: 10, rr_slow: 20}
  paced inhibited fainters:
    supine: {rr: 920, dbp: 72, pp: 42, rr_fast: 28, rr_slow: 36, breathing: 1.3, vagal_noise: 0.4, lead: 0.1646, burst_chance: 0.01016, surge_chance: 0.001082, pressure_fast: 0.8, pressure_slow: 3.5, pp_slow: 2.2, sbp_noise: 0.6, dbp_noise: 0.5, jumps: -1.579, creep: -0.0111}
    tilt: {rr: 700, dbp: 83, pp: 37, rr_fast: 20.16, rr_slow: 30, breathing: 0.6, vagal_noise: 0.4, lead: 0.3172, burst_chance: 0.005528, surge_chance: 0.0005122, pressure_fast: 1.0, pressure_slow: 4.5, pp_slow: 3, sbp_noise: 0.6, dbp_noise: 0.5, jumps: 1.079, creep: -0.01261}
    presyncope: {rr: 620, dbp: 70, pp: 33, rr_fast: 10, rr_slow: 20}
