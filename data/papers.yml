# The wording of the index page and of a sweep's. What a run and the public cohorts showed is computed.

# Each paper's finding, and the id of the claim in data/claims that tests that sentence.
# `units` are those of a table of results whose measures are not in data/words.csv.
papers:
  01_female_vvs_hra_bpa:
    name: Pawłowski et al. 2023
    finding: Tilt strengthens heart rate asymmetry in healthy women, but not in women who faint.
    claim: gi_response_weaker
  02_male_tilt_hra:
    name: Pawłowski et al. 2021
    finding: Tilt strengthens heart rate asymmetry in healthy men.
    claim: gi_tilt
    units: {run_tests: beats}
  03_multistructure_index:
    name: Makowiec, Graff and Struzik 2017
    finding: Among the smallest changes of systolic pressure, falls dominate in patients and rises in the healthy.
    claim: patients_vs_control_h_sbp_smallest
    units: {auc: AUC, patients_vs_controls: MI, sizes: MI, sizes_vs_controls: MI}
  04_bin_size_stability:
    name: The bin-size study
    remark: Our copy has no title or authors.
    finding: Large changes between heartbeats become rarer at a rate that depends less on the histogram's bins than on posture.
    claim: stable
    units: {stability: ratio, fit_quality: R², within_groups: 1/ms, between_groups: 1/ms}

# A verdict on that claim, in words.
verdicts:
  agrees: Found too
  differs: Not as published
  inconclusive: Cannot tell
  not testable: Not tested

# The cohorts of reports/replication.csv.
people:
  ncsu: 186 clinical tilt tests, of people whose age and sex are unknown
  prcp: ten healthy adults, each tilted four times
