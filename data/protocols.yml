# Each paper's protocol, in the form of docs/protocols.md. Times are in seconds.
#
# Windows claim their places in the order given. Unlike a user's, they shrink to what the cohort can supply.
#   phase    supine, tilt (until nitroglycerine, syncope or tilt_down), presyncope (tilt until syncope) or recovery
#   at       start, middle or end of the phase
#
# These keys are for this file only:
#   paper          whom and what the paper studied, and its settings, from which a study's departures are worded
#   fainters_also  a second family of windows, which only fainters have
#   at             may also name the window that this one follows
#   margin         distance from the phase's edge; it shrinks with the window
#   offset         distance from that edge that does not shrink
#   late           a subject who lacks it drops out of this window only, and it does not make the family shrink
#   lenient        bad beats drop the subject from this window only; else a faint would exclude those who have one

female_vvs:
  paper: {people: healthy women and women who fainted in passive tilt, sex: female, compares_groups: true, pressure: true}
  filter: quotient
  earliest_faint_s: 360
  length_s: 300
  windows:
    S: {phase: supine, at: middle}
    T: {phase: tilt, at: start}
  fainters_also:
    length_s: 180
    windows:
      S1: {phase: supine, at: middle, lenient: true}
      T1: {phase: tilt, at: start, lenient: true}
      T2: {phase: presyncope, at: end, late: true, lenient: true}

male_tilt:
  paper:
    people: healthy men
    sex: male
    settings: {spectral_method: aar, lf_hz: [0.04, 0.15], hf_hz: [0.15, 0.4], sliding_beats: 150}
  filter: quotient
  length_s: 300
  windows:
    S: {phase: supine, at: middle}
    T: {phase: tilt, at: start}

multistructure:
  paper:
    people: healthy people and vasovagal patients, breathing at a paced 0.25 Hz
    paced: true
    compares_groups: true
    pressure: true
    settings: {supine_limits_ms: [3, 200], tilt_limits_ms: [3, 100], sbp_limits_mmhg: [0.2, 10]}
  filter: median
  exclude_before_drug: true
  length_beats: 300
  windows:
    H: {phase: supine, at: end, margin: 60}
    T1: {phase: tilt, at: start, margin: 60}
    T2: {phase: tilt, at: T1, late: true}
    T3: {phase: tilt, at: end, margin: 60, late: true}

bin_size:
  paper:
    people: healthy people and vasovagal patients, breathing at a paced 0.25 Hz
    paced: true
    compares_groups: true
    settings: {bins_ms: [3, 5, 7, 11, 21], bin_ms: 5, limit_ms: 100}
  filter: median
  length_s: 300
  windows:
    PRE: {phase: supine, at: end}
    P0: {phase: tilt, at: start}
    P5: {phase: tilt, at: start, offset: 300, late: true}
    P10: {phase: tilt, at: start, offset: 600, late: true}
    P15: {phase: tilt, at: start, offset: 900, late: true}
    H: {phase: recovery, at: start, margin: 60, late: true, lenient: true}

# These two belong to no paper.
rest_and_tilt:
  length_s: 300
  windows:
    S: {phase: supine, at: middle}
    T: {phase: tilt, at: start}

rest:
  length_s: 300
  windows:
    S: {phase: supine, at: middle}
