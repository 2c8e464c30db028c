# The sentences that open each report, and stand for it on the index page.
#
#   paper          what the paper found
#   lead           what these data show, said before the main figure
#   claim          the paper's main finding, whose power is given if a simulated cohort gets it wrong
#   alternatives   the lead under another analysis; each stands beside the lead if it changes the answer, and is left
#                  out if its filter is the one in use; of_lead says which sentence of the lead, counted from 0
#   details        said after the figure
#   fixed          the whole answer, where no cohort can change it
#
# A computed sentence is filled in from one row of a table that the notebook keeps.
#   table, where, needs   pick the row, as in data/claims
#   text                  may name any column of the row; {changes} and {differs} put its test into words;
#                         {study_filter} is the filter in use, and {simulated} is that word or nothing
#   otherwise             is said instead where the cohort cannot give the row

01_female_vvs_hra_bpa:
  claim: control_rr_gi_tilt
  paper:
    - The paper found that tilt strengthens heart rate asymmetry in healthy women, but not in women who go on to faint.
  lead:
    - table: supine_vs_tilt
      where: group=@control;signal=rr;measure=gi
      unit: points
      text: Here, in the {n} {simulated} controls, Guzik's index of asymmetry (GI) {changes}.
      otherwise: "Here the effect of tilt in controls cannot be tested: {reason}."
    - table: supine_vs_tilt
      where: group=@fainters;signal=rr;measure=gi
      unit: points
      text: In the {n} {simulated} fainters, it {changes}.
      otherwise: "Fainters cannot be compared with controls: {reason}."
  alternatives:
    - table: by_filter
      where: group=@control;signal=rr;measure=gi;filter=ectopic
      filter: ectopic
      unit: points
      text: The result can depend on how bad beats are removed. With our ectopic filter, which keeps the heart's large natural slowings, the controls' GI {changes}.
    - table: by_delay
      where: group=@control;signal=rr;measure=gi;start=later
      unit: points
      text: RR is still falling as the tilt window starts, which lowers GI. That can hide a rise, or make a false fall. With that window 30 s later, GI in {n} controls {changes}.
    - table: by_delay
      of_lead: 1
      where: group=@fainters;signal=rr;measure=gi;start=later
      unit: points
      text: With the tilt window 30 s later, past the first fall of RR, GI in {n} fainters {changes}.
  details:
    - table: response
      where: group=@fainters;signal=rr;measure=gi
      needs: control
      unit: points
      text: Compared directly with the controls' change of GI, the fainters' change {differs}. The paper did not test that.
    - table: supine_vs_tilt
      where: group=@fainters;signal=dbp;measure=gi
      unit: points
      text: With tilt, the fainters' GI of diastolic pressure {changes}.
    - table: between_groups
      where: group=@fainters;signal=pp;window=S;measure=mean
      needs: control
      unit: mmHg
      text: Lying down, the fainters' pulse pressure {differs}, against the controls. The paper found it 4.6 mmHg higher.

02_male_tilt_hra:
  claim: gi_tilt
  paper:
    - "The paper found that tilt strengthens heart rate asymmetry in healthy men: Guzik's index (GI) rose from 50 to 52 %."
  lead:
    - table: supine_vs_tilt
      where: measure=gi
      unit: points
      text: Here, in {n} {simulated} people, GI {changes}.
  alternatives:
    - table: by_filter
      where: measure=gi;filter=ectopic
      filter: ectopic
      unit: points
      text: The result can depend on how bad beats are removed. With our ectopic filter, which keeps the heart's large natural slowings, GI {changes}.
    - table: by_delay
      where: measure=gi;start=later
      unit: points
      text: RR is still falling as the tilt window starts, which lowers GI. That can hide a rise, or make a false fall. With that window 30 s later, GI in {n} people {changes}.
  details:
    - table: supine_vs_tilt
      where: measure=pi
      unit: points
      text: Porta's index (PI) {changes}. The paper found no change.
    - table: supine_vs_tilt
      where: measure=sd1
      unit: ms
      text: The beat-to-beat variation of the intervals (SD1) {changes}. The paper found a fall.

03_multistructure_index:
  claim: patients_vs_control_h_sbp_smallest
  paper:
    - The paper found that, among the smallest beat-to-beat changes of systolic pressure at rest, falls prevail in vasovagal patients and rises in healthy people.
  lead:
    - table: patients_vs_controls
      where: measure=smallest
      needs: second group;beat-to-beat pressure
      text: Here, among {n} {simulated} people, the share of rises in those smallest changes, in patients against controls, {differs}.
      otherwise: "Here that cannot be tested: {reason}."
  details:
    - table: auc
      where: signal=sbp
      needs: second group
      text: A difference between groups is no diagnosis. At its best, the asymmetry of pressure tells a patient from a control with an accuracy (AUC) of {estimate} (95 % CI {ci_low} to {ci_high}), where 0.5 is a coin toss.
    - table: sizes
      where: group=@control;window=H;signal=rr;measure=largest
      text: The paper also found that a resting heart's largest changes are slowings, which puts their multistructure index (MI) above 0.5. In the {n} controls here, against 0.5, it {differs}.
      otherwise: "The multistructure index (MI) of the controls cannot be tested: {reason}."
    - table: sizes
      where: group=@control;window=T1;signal=rr;measure=largest
      text: Early in the tilt, again against 0.5, it {differs}.
    - table: auc
      where: signal=rr
      needs: second group
      text: The heart's own asymmetry at rest tells patients from controls with an AUC of {estimate} (95 % CI {ci_low} to {ci_high}).

04_bin_size_stability:
  claim: stable
  paper:
    - The study measured how fast changes between heartbeats become rarer as they grow, a rate called α. It found that α rises with tilt, most of all in people who faint, and hardly depends on the width of the histogram's bins.
  lead:
    - table: stability
      where: across=bin size
      text: Here, in the {simulated} data, another width of bin moves α by a median of {median_pct} %.
      otherwise: "Here α cannot be fitted: {reason}."
    - table: stability
      where: across=window
      text: Between the phases of the test, such as lying and tilted, it differs by {median_pct} %.
  details:
    - table: within_groups
      where: "group=@control;measure=acc: tilt − PRE"
      unit: per ms
      text: With tilt, α of the quickenings (in base {base}) in the {n} controls {changes}.
    - table: between_groups
      where: group=@vvs1;reference=@control;measure=A
      unit: per ms
      text: Against the controls, the largest rise of α (the index A, in base {base}) in the group {group} {differs}. In the study, the fainters' A was about twice the controls'.

05_how_sure:
  paper:
    - The papers call a heart asymmetric when Guzik's index (GI) is above 50 %, which chance alone gives in half of all people.
  lead:
    - table: beyond_chance
      where: group=@control;measure=gi;window=S;criterion=threshold
      text: Here, at rest and under the filter {study_filter}, that holds in {count} of the {n} {simulated} controls.
    - table: beyond_chance
      where: group=@control;measure=gi;window=S;criterion=beyond_chance
      text: In {count} of the {n}, GI is further above 50 than chance would explain.
  details:
    - table: beyond_chance
      where: group=@control;measure=gi;window=S;criterion=reversed
      text: In {count} of the {n}, it is further below 50 than chance would explain. The quotient filter lowers GI in variable hearts, so try these counts with the filter ectopic too.
    - table: precision
      where: phase=supine;beats=100
      text: From 100 beats lying down, one person's GI is known to about ±{gi} points, over all groups.
    - table: robustness
      where: measure=gi
      text: Over {analyses} reasonable analyses, the change of GI with tilt runs from {smallest} to {largest} points. It is a clear rise in {rises} of them, and a clear fall in {falls}.
    - table: sample_size
      where: published_effect=GI, 2021
      text: With this cohort's spread, a new study would need {subjects} subjects to find the published rise of 2 points.
    - table: reliability
      where: window=S;measure=gi
      needs: visits
      text: From visit to visit, GI lying down repeats with an ICC of {estimate} (95 % CI {ci_low} to {ci_high}; n = {n}).

07_what_cleaning_does:
  paper:
    - Two of the papers remove every step of over 20 % between heartbeats, by the quotient filter. Our ectopic filter keeps the heart's own large slowings.
  lead:
    - table: shifts
      where: window=S
      unit: points
      text: Here, in {n} {simulated} people at rest, Guzik's index of asymmetry (GI) under the quotient filter, against the ectopic filter, {differs}.
  details:
    - table: shift_overall
      text: Before any exclusion, the median shift of resting GI is {median} points, and the mean is {mean} (n = {n}).
    - table: shift_by_sd1
      where: quartile=1
      text: In the quarter of those subjects with the least beat-to-beat variation (SD1), the mean shift is {mean} points (n = {n}).
    - table: shift_by_sd1
      where: quartile=4
      text: In the quarter with the most, it is {mean} points (n = {n}). A shift cancels between two groups only if it is the same in both.
    - table: exclusions_by_filter
      where: filter=quotient
      text: The 5 % rule excludes {count} of {n} subjects under the quotient filter.
    - table: exclusions_by_filter
      where: filter=ectopic
      text: Under the ectopic filter it excludes {count}. The tests leave out everyone who breaks it under any filter.
    - table: tilt_by_filter
      where: filter=quotient
      needs: tilt
      unit: points
      text: With tilt, GI under the quotient filter {changes}.
      otherwise: "The filter's part in the change with tilt cannot be tested: {reason}."
    - table: tilt_by_filter
      where: filter=ectopic
      needs: tilt
      unit: points
      text: In the same people and windows, GI under the ectopic filter {changes}.
    - table: filter_part
      needs: tilt
      unit: points
      text: With the quotient filter in place of the ectopic filter, the change with tilt {differs}.

09_where_asymmetry_comes_from:
  fixed:
    - These tests of recordings cannot tell whether heart rate asymmetry comes from a reflex that answers rises of pressure more strongly than falls.
    - Made-up hearts with no reflex at all give the same signs of one as hearts that have it, because breathing moves both pressure and heart rate.
    - An answer would need changes of pressure that do not come from breathing, such as those that drugs or a neck chamber make.
