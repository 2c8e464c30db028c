# The papers' tables, in their own rows and columns, with each number as it is printed. A test holds them against the
# claims. Where our copy of a paper has numbers only in its text, those make a table called text.
#
# A cell's counterpart stands in a table that the notebook keeps. The table, the column and the row each say a part:
#   table, where, needs   pick the row, as for a claim
#   take                  the columns of that row, one for each number in the printed cell

01_female_vvs_hra_bpa:
  table1:
    caption: Table 1. Mean pulse pressure, in mmHg.
    table: descriptives
    where: signal=pp;measure=mean
    columns: {Min: {take: [min]}, Max: {take: [max]}, Q1: {take: [q1]}, Median: {take: [median]}, Q3: {take: [q3]}, Mean: {take: [mean]}, SD: {take: [sd]}}
    rows:
      - {row: "VVS(-), S", printed: ["22.43", "48.69", "34.09", "34.93", "38.28", "35.87", "6.18"], where: "group=@control;window=S"}
      - {row: "VVS(-), T", printed: ["23.94", "40.41", "31.31", "34.00", "35.71", "33.50", "4.24"], where: "group=@control;window=T"}
      - {row: "VVS(+), S", printed: ["32.28", "65.79", "35.50", "39.54", "42.18", "41.47", "9.21"], where: "group=@fainters;window=S"}
      - {row: "VVS(+), T", printed: ["24.43", "58.01", "33.15", "37.71", "42.57", "39.27", "8.49"], where: "group=@fainters;window=T"}
  table2:
    caption: Table 2. Variability lying down (S) and tilted (T), in ms for RR and in mmHg for pressure, with Wilcoxon's p.
    table: supine_vs_tilt
    columns:
      VVS(-) median S: {where: "group=@control", take: [before]}
      VVS(-) median T: {where: "group=@control", take: [after]}
      VVS(-) p: {where: "group=@control", take: [p]}
      VVS(+) median S: {where: "group=@fainters", take: [before]}
      VVS(+) median T: {where: "group=@fainters", take: [after]}
      VVS(+) p: {where: "group=@fainters", take: [p]}
    rows:
      - {row: "RR, mean", printed: ["860.53", "726.39", "< 0.001", "858.60", "687.48", "< 0.001"], where: signal=rr;measure=mean}
      - {row: "RR, SD1", printed: ["25.34", "14.47", "< 0.001", "24.53", "14.33", "< 0.001"], where: signal=rr;measure=sd1}
      - {row: "RR, SD2", printed: ["64.87", "63.84", "0.623", "67.27", "66.37", "0.562"], where: signal=rr;measure=sd2}
      - {row: "SBP, mean", printed: ["114.55", "122.62", "< 0.001", "110.51", "123.93", "< 0.001"], where: signal=sbp;measure=mean}
      - {row: "SBP, SD1", printed: ["1.17", "1.62", "0.096", "1.33", "1.89", "0.528"], where: signal=sbp;measure=sd1}
      - {row: "SBP, SD2", printed: ["5.88", "8.54", "< 0.001", "7.21", "10.90", "0.065"], where: signal=sbp;measure=sd2}
      - {row: "DBP, mean", printed: ["76.14", "86.66", "< 0.001", "68.79", "84.70", "< 0.001"], where: signal=dbp;measure=mean}
      - {row: "DBP, SD1", printed: ["1.03", "1.30", "0.014", "1.34", "1.25", "0.433"], where: signal=dbp;measure=sd1}
      - {row: "DBP, SD2", printed: ["5.12", "6.89", "< 0.001", "6.35", "7.93", "0.044"], where: signal=dbp;measure=sd2}
      - {row: "PP, mean", printed: ["34.93", "34.00", "0.096", "39.54", "37.71", "0.231"], where: signal=pp;measure=mean}
      - {row: "PP, SD1", printed: ["1.69", "1.67", "0.953", "1.88", "1.51", "0.117"], where: signal=pp;measure=sd1}
      - {row: "PP, SD2", printed: ["3.71", "4.75", "0.001", "5.05", "5.99", "0.348"], where: signal=pp;measure=sd2}
  table3:
    caption: Table 3. The fainters in S1, T1 and T2. Friedman's p, and Wilcoxon's for each pair after Holm's correction.
    table: phases
    needs: fainters;T2
    take: [p]
    columns: &contrasts {All three: {where: contrast=all}, S1–T1: {where: contrast=S1–T1}, S1–T2: {where: contrast=S1–T2}, T1–T2: {where: contrast=T1–T2}}
    rows:
      - {row: "RR, mean", printed: ["< 0.001", "0.001", "0.001", "0.001"], where: signal=rr;measure=mean}
      - {row: "RR, SD1", printed: ["< 0.001", "0.001", "0.001", "0.001"], where: signal=rr;measure=sd1}
      - {row: "RR, SD2", printed: ["0.001", "0.938", "0.064", "0.023"], where: signal=rr;measure=sd2}
      - {row: "RR, PI", printed: ["0.7788", "1.000", "1.000", "1.000"], where: signal=rr;measure=pi}
      - {row: "RR, GI", printed: ["0.3679", "0.734", "0.970", "0.970"], where: signal=rr;measure=gi}
      - {row: "RR, GI slow", printed: ["0.6456", "1.000", "1.000", "1.000"], where: signal=rr;measure=gi_slow}
      - {row: "SBP, mean", printed: ["< 0.001", "0.002", "0.485", "0.003"], where: signal=sbp;measure=mean}
      - {row: "SBP, SD1", printed: ["0.087", "0.970", "0.970", "0.422"], where: signal=sbp;measure=sd1}
      - {row: "SBP, SD2", printed: ["0.047", "0.109", "0.149", "0.149"], where: signal=sbp;measure=sd2}
      - {row: "SBP, PI", printed: ["0.087", "0.698", "0.096", "0.096"], where: signal=sbp;measure=pi}
      - {row: "SBP, GI", printed: ["0.829", "1.000", "1.000", "1.000"], where: signal=sbp;measure=gi}
      - {row: "SBP, GI slow", printed: ["0.444", "0.776", "0.133", "0.109"], where: signal=sbp;measure=gi_slow}
      - {row: "DBP, mean", printed: ["< 0.001", "0.001", "0.083", "0.002"], where: signal=dbp;measure=mean}
      - {row: "DBP, SD1", printed: ["0.105", "0.816", "0.533", "0.084"], where: signal=dbp;measure=sd1}
      - {row: "DBP, SD2", printed: ["0.185", "0.149", "0.073", "0.856"], where: signal=dbp;measure=sd2}
      - {row: "DBP, PI", printed: ["0.829", "0.375", "0.375", "0.177"], where: signal=dbp;measure=pi}
      - {row: "DBP, GI", printed: ["0.047", "0.512", "0.512", "0.856"], where: signal=dbp;measure=gi}
      - {row: "DBP, GI slow", printed: ["0.087", "0.979", "0.049", "0.027"], where: signal=dbp;measure=gi_slow}
      - {row: "PP, mean", printed: ["0.099", "0.157", "0.157", "0.660"], where: signal=pp;measure=mean}
      - {row: "PP, SD1", printed: ["0.087", "0.313", "0.177", "0.177"], where: signal=pp;measure=sd1}
      - {row: "PP, SD2", printed: ["0.002", "0.149", "0.623", "0.017"], where: signal=pp;measure=sd2}
      - {row: "PP, PI", printed: ["0.269", "0.673", "0.673", "0.673"], where: signal=pp;measure=pi}
      - {row: "PP, GI", printed: ["0.443", "0.940", "0.940", "0.940"], where: signal=pp;measure=gi}
      - {row: "PP, GI slow", printed: ["0.779", "0.734", "1.000", "0.734"], where: signal=pp;measure=gi_slow}
  table4:
    caption: Table 4. The fainters' mean values, as the group's median (and mean).
    table: phase_means
    needs: fainters
    take: [median, mean]
    columns: {S1: {where: window=S1}, T1: {where: window=T1}, T2: {where: window=T2}}
    rows:
      - {row: "RR (ms)", printed: ["867.00 (844.94)", "707.95 (695.64)", "597.48 (597.12)"], where: signal=rr;measure=mean}
      - {row: "SBP (mmHg)", printed: ["111.13 (109.10)", "125.91 (125.03)", "109.64 (111.26)"], where: signal=sbp;measure=mean}
      - {row: "DBP (mmHg)", printed: ["69.77 (67.49)", "87.33 (86.62)", "72.98 (73.76)"], where: signal=dbp;measure=mean}
      - {row: "PP (mmHg)", printed: ["39.48 (41.61)", "37.78 (38.42)", "35.14 (37.5)"], where: signal=pp;measure=mean}
  table5:
    caption: Table 5. How many fainters are asymmetric in S1, T1 and T2. Cochran's p, and McNemar's for each pair after Holm's correction.
    table: phase_prevalence_tests
    needs: fainters;T2
    take: [p]
    columns: *contrasts
    rows:
      - {row: "RR, PI > 50", printed: ["1.000", "1.000", "1.000", "1.000"], where: signal=rr;measure=pi}
      - {row: "SBP, PI > 50", printed: ["0.121", "0.514", "0.176", "0.514"], where: signal=sbp;measure=pi}
      - {row: "DBP, PI > 50", printed: ["0.105", "0.514", "0.102", "0.514"], where: signal=dbp;measure=pi}
      - {row: "PP, PI > 50", printed: ["0.339", "0.472", "0.705", "0.635"], where: signal=pp;measure=pi}
      - {row: "RR, GI > 50", printed: ["0.779", "1.000", "1.000", "1.000"], where: signal=rr;measure=gi}
      - {row: "SBP, GI > 50", printed: ["0.558", "0.951", "1.000", "1.000"], where: signal=sbp;measure=gi}
      - {row: "DBP, GI > 50", printed: ["0.037", "0.024", "0.068", "0.763"], where: signal=dbp;measure=gi}
      - {row: "PP, GI > 50", printed: ["0.607", "1.000", "1.000", "1.000"], where: signal=pp;measure=gi}
      - {row: "RR, GI slow < 50", printed: ["0.895", "1.000", "1.000", "1.000"], where: signal=rr;measure=gi_slow}
      - {row: "SBP, GI slow < 50", printed: ["0.121", "0.480", "0.076", "0.359"], where: signal=sbp;measure=gi_slow}
      - {row: "DBP, GI slow < 50", printed: ["0.174", "0.705", "0.411", "0.176"], where: signal=dbp;measure=gi_slow}
      - {row: "PP, GI slow < 50", printed: ["0.282", "0.395", "0.635", "0.635"], where: signal=pp;measure=gi_slow}
  table6:
    caption: Table 6. Fainters with GI of diastolic pressure above 50 (1) or not (0), in two windows at a time.
    table: table6_cells
    needs: fainters;T2;beat-to-beat pressure
    take: [count]
    columns:
      "S1–T1: T1 (1)": {where: windows=S1–T1;second=1}
      "S1–T1: T1 (0)": {where: windows=S1–T1;second=0}
      "S1–T2: T2 (1)": {where: windows=S1–T2;second=1}
      "S1–T2: T2 (0)": {where: windows=S1–T2;second=0}
      "T1–T2: T2 (1)": {where: windows=T1–T2;second=1}
      "T1–T2: T2 (0)": {where: windows=T1–T2;second=0}
    rows:
      - {row: "Earlier window (1)", printed: ["2", "0", "1", "1", "3", "6"], where: first=1}
      - {row: "Earlier window (0)", printed: ["7", "7", "7", "7", "5", "2"], where: first=0}
  text:
    caption: The shares of asymmetric women that the paper's text gives, in %, by GI above 50.
    table: prevalence
    where: measure=gi
    take: [percent]
    columns: {Supine: {where: window=S}, Tilt: {where: window=T}}
    rows:
      - {row: "RR, VVS(-)", printed: ["31.6", "63.2"], where: "group=@control;signal=rr"}
      - {row: "RR, VVS(+)", printed: ["56.3", "75.0"], where: "group=@fainters;signal=rr"}
      - {row: "SBP, VVS(-)", printed: ["36.8", "57.9"], where: "group=@control;signal=sbp"}
      - {row: "SBP, VVS(+)", printed: ["31.3", "56.3"], where: "group=@fainters;signal=sbp"}
      - {row: "DBP, VVS(+)", printed: ["18.8", "50.0"], where: "group=@fainters;signal=dbp"}
  text_tests:
    caption: The other numbers in the paper's text. Each p is for VVS(+) against VVS(-), unless it says otherwise.
    take: [p]
    columns: {Value: {}}
    rows:
      - {row: "p of age", printed: ["0.154"], table: characteristics_tests, where: "group=@fainters;measure=age", needs: control;ages}
      - {row: "p of BMI", printed: ["0.354"], table: characteristics_tests, where: "group=@fainters;measure=bmi", needs: control}
      - {row: "p of mean DBP, supine", printed: ["0.076"], table: between_groups, where: "group=@fainters;signal=dbp;window=S;measure=mean", needs: control}
      - {row: "p of mean DBP, in tilt", printed: ["0.243"], table: between_groups, where: "group=@fainters;signal=dbp;window=T;measure=mean", needs: control}
      - {row: "p of GI of RR, supine", printed: ["0.056"], table: between_groups, where: "group=@fainters;signal=rr;window=S;measure=gi", needs: control}
      - {row: "p of the share of VVS(+) with GI of DBP above 50, tilt against supine", printed: ["0.13"], table: prevalence_tests, where: "group=@fainters;signal=dbp;measure=gi"}
      - {row: "GI of RR in VVS(-), supine: mean (SD)", printed: ["47.3 (4.0)"], table: descriptives, where: "group=@control;signal=rr;window=S;measure=gi", take: [mean, sd]}

02_male_tilt_hra:
  text:
    caption: The numbers in the paper's text. Our copy lacks its tables. Each p is for tilt against supine, unless it says otherwise.
    take: [p]
    columns: {Value: {}}
    rows:
      - {row: "Subjects", printed: ["133"], table: asymmetry, where: window=S;measure=gi, take: [n]}
      - {row: "Age: mean (SD), range", printed: ["34 (9), 23–66"], table: people, where: measure=age, take: [mean, sd, min, max], needs: ages}
      - {row: "BMI: mean (SD), range", printed: ["25.9 (3.2), 18.8–38.1"], table: people, where: measure=bmi, take: [mean, sd, min, max]}
      - {row: "Mean GI, supine (%)", printed: ["50"], table: asymmetry, where: window=S;measure=gi, take: [mean]}
      - {row: "Mean GI, in tilt (%)", printed: ["52"], table: asymmetry, where: window=T;measure=gi, take: [mean]}
      - {row: "p of GI", printed: ["< 0.001"], table: supine_vs_tilt, where: measure=gi}
      - {row: "p of PI", printed: ["0.326"], table: supine_vs_tilt, where: measure=pi}
      - {row: "p of GI slow", printed: ["0.766"], table: supine_vs_tilt, where: measure=gi_slow}
      - {row: "p of LF", printed: ["0.045"], table: supine_vs_tilt, where: measure=lf}
      - {row: "p of HF", printed: ["< 0.0001"], table: supine_vs_tilt, where: measure=hf}
      - {row: "p of LF/HF", printed: ["< 0.0001"], table: supine_vs_tilt, where: measure=lf_hf}
      - {row: "GI above 50, supine", printed: ["72 (54.1 %)"], table: prevalence, where: window=S;measure=gi, take: [count, percent]}
      - {row: "GI above 50, in tilt", printed: ["87 (65.4 %)"], table: prevalence, where: window=T;measure=gi, take: [count, percent]}
      - {row: "GI slow below 50, supine", printed: ["98 (73.7 %)"], table: prevalence, where: window=S;measure=gi_slow, take: [count, percent]}
      - {row: "GI slow below 50, in tilt", printed: ["98 (73.7 %)"], table: prevalence, where: window=T;measure=gi_slow, take: [count, percent]}
      - {row: "p of the share with GI above 50", printed: ["0.064"], table: prevalence_tests, where: measure=gi}
      - {row: "p of GI slow, oldest against youngest (ours is supine)", printed: ["0.036"], table: age_tests, where: window=S;measure=gi_slow;contrast=3 vs 1, needs: ages}
      - {row: "p of Π of GI", printed: ["0.002"], table: sliding_tests, where: measure=share_gi}
      - {row: "p of Π of GI slow", printed: ["0.266"], table: sliding_tests, where: measure=share_gi_slow}
      - {row: "p of Π, among those with GI above 50", printed: ["0.801"], table: sliding_subgroups, where: measure=share_gi}
      - {row: "Lengthening of acceleration runs (beats)", printed: ["0.72"], table: run_tests, where: measure=acceleration, take: [estimate]}
      - {row: "Lengthening of deceleration runs (beats)", printed: ["0.60"], table: run_tests, where: measure=deceleration, take: [estimate]}

03_multistructure_index:
  table1:
    caption: Table 1. The groups. Age and BMI are the mean ± its standard error.
    table: table1
    columns: {CG: {where: "group=@control"}, NEG: {where: "group=@neg"}, VVS1: {where: "group=@vvs1"}, VVS2: {where: "group=@vvs2"}}
    rows:
      - {row: "Size", printed: ["29", "34", "57", "21"], take: [n]}
      - {row: "Men/women", printed: ["15/14", "12/22", "17/40", "5/16"], take: [Sex M, Sex F]}
      - {row: "Age (years)", printed: ["24.9 ± 1.3", "29.0 ± 1.3", "26.2 ± 1.0", "27.8 ± 1.3"], take: [mean_age, SE]}
      - {row: "BMI (kg/m²)", printed: ["23.9 ± 0.64", "23.9 ± 0.6", "23.5 ± 0.5", "23.2 ± 0.9"], take: [Mean BMI, SE of BMI]}
  table1_tests:
    caption: The tests under Table 1.
    table: table1_tests
    needs: second group
    columns: {p: {take: [p]}}
    rows:
      - {row: "Sex, by group", printed: ["0.147"], where: measure=sex;term=group}
      - {row: "Age, by group", printed: ["0.477"], where: measure=age;term=group}
      - {row: "Age, by sex", printed: ["0.122"], where: measure=age;term=sex}
      - {row: "Age, group × sex", printed: ["0.877"], where: measure=age;term=group × sex}
      - {row: "BMI, by group", printed: ["0.859"], where: measure=bmi;term=group}
      - {row: "BMI, by sex", printed: ["< 0.001"], where: measure=bmi;term=sex}
      - {row: "BMI, group × sex", printed: ["0.212"], where: measure=bmi;term=group × sex}
  text:
    caption: The p of each factor, as the paper's text gives them for its three sets of q.
    table: anova
    needs: beat-to-beat pressure;second group
    take: [p]
    columns: {Set A: {where: q_set=A}, Set B: {where: q_set=B}, Set C: {where: q_set=C}}
    rows:
      - {row: "Group", printed: ["0.0005", "0", "< 0.05"], where: term=group}
      - {row: "Window", printed: ["0.0033", "0.0223", "< 0.05"], where: term=window}
      - {row: "q", printed: ["0", "0", "< 0.05"], where: term=q}
      - {row: "Signal", printed: ["0", "0", "< 0.05"], where: term=signal}
      - {row: "Window × q", printed: ["0.0384", "significant", "< 0.05"], where: term=window × q}

04_bin_size_stability:
  table1:
    caption: >-
      Table 1. A and B per ms in base 10, with the window of each maximum among those that the cohort has. The paper's
      ± is the fit's own, and ours is over subjects, so it is wider.
    table: table1
    where: base=10
    columns:
      Window of A: {where: measure=A, take: [window]}
      A: {where: measure=A, take: [estimate, margin]}
      Window of B: {where: measure=B, take: [window]}
      B: {where: measure=B, take: [estimate, margin]}
    rows:
      - {row: "CG", printed: ["P10", "0.0085 ± 0.0004", "P10", "0.0018 ± 0.0004"], where: "group=@control"}
      - {row: "NEG", printed: ["P5", "0.0109 ± 0.0003", "P15", "0.0022 ± 0.0004"], where: "group=@neg"}
      - {row: "VVS1", printed: ["P5", "0.0186 ± 0.0003", "P0", "0.0042 ± 0.0006"], where: "group=@vvs1"}
      - {row: "VVS2", printed: ["P10", "0.0201 ± 0.0007", "P15", "0.0049 ± 0.0007"], where: "group=@vvs2"}
