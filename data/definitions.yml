# What a methods paragraph says of each index that was tested. A name in brackets with its year is looked up in
# docs/bibliography.md. `indices` is a pattern for the indices' names; {names} are those that were tested,
# and {lag} and {sequences} are the study's.

definitions:
  - indices: rmssd|sdnn_beats|pnn.*
    text: "The time-domain indices ({names}) followed the usual definitions (Task Force 1996)."
  - indices: sd1.*|sd2.*|sdnn|sdnn_acc|sdnn_dec
    text: SD1 and SD2 were the dispersions of the Poincaré plot across and along its line of identity (Brennan et al. 2001).
  - indices: gi
    text: Guzik's index (GI) was the percentage of the sum of squared successive differences that came from increases (Guzik et al. 2006).
  - indices: gi_slow
    text: The long-term Guzik index (GI slow) was the percentage of SD2² that came from increases (Piskorski and Guzik 2011a).
  - indices: pi
    text: Porta's index (PI) was the percentage of decreases among the successive differences that were not zero (Porta et al. 2006).
  - indices: slope_index
    text: The slope index was the share of increases in the angles between the points of the Poincaré plot and its line of identity (Karmakar et al. 2015).
  - indices: area_index
    text: The area index was the share of increases in the sectors between the points of the Poincaré plot and its line of identity (Yan et al. 2017).
  - indices: ehlers
    text: Ehlers' index was Σd³ / (Σd²)^(3/2), where d is an interval minus the preceding one (Ehlers et al. 1998).
  - indices: entropy.*
    text: Run entropy was the Shannon entropy of the lengths of monotonic runs (Piskorski and Guzik 2011b).
  - indices: lf|hf|lf_hf
    text: >-
      Low-frequency (LF, 0.04–0.15 Hz) and high-frequency (HF, 0.15–0.40 Hz) power were estimated by Welch's method, in
      segments of 120 s, after gaps had been bridged and the RR series resampled at 4 Hz (Task Force 1996).
  - indices: dc|ac
    text: >-
      Deceleration and acceleration capacity (DC, AC) were computed by phase-rectified signal averaging, around
      intervals that differed from the preceding one by at most 5 % (Bauer et al. 2006).
  - indices: brs.*|n_up|n_down
    text: >-
      Baroreflex sensitivity (BRS) was estimated by the sequence method (Bertinieri et al. 1985; Parati et al. 1988), as
      the mean slope of RR on systolic pressure in sequences of three or more beats in which both rose or both fell, by
      over 5 ms and 1 mmHg at each step, with a correlation over 0.85 and a lag of {lag}. A slope needed {sequences}
      sequences.
