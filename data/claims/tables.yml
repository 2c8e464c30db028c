# The notebooks' tables that a claim or an answer may name. A cohort can lack one of these, and the claim is then not
# testable. Any other name is a mistake.
tables: [
  age_supine_vs_tilt, age_tests, anova, asymmetry, auc, between_groups, beyond_chance, by_filter,
  characteristics_tests, descriptives, exclusions_by_filter, filter_part, fit_quality, maxima, normality, phase_means,
  phase_prevalence, phase_prevalence_tests, phases, precision, prevalence, prevalence_tests, published_cochran,
  published_mcnemar, reliability, response, robustness, run_tests, runs_by_length, sample_size, shift_by_sd1,
  shift_overall, shifts, sizes, sizes_vs_controls, sliding_least, sliding_subgroups, sliding_tests, stability,
  supine_vs_tilt, table1, tilt_by_filter, within_groups,
  by_delay, patients_vs_controls, people, similar_bins, table1_tests, table6_cells
]
