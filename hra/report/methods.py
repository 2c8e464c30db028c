"""The opening of a methods paragraph, written from the settings that a study really used."""

import itertools

from hra import __version__
from hra.study import Study
from hra.study.windows import Window
from hra.text import words

_EDGES = {
    "supine": ("the start of supine rest", "the table started to rise"),
    "tilt": ("the table was up", "the end of passive tilt"),
    "presyncope": ("the table was up", "syncope"),
    "recovery": ("the table was lowered", "the end of the recording"),
}
_PHASES = {
    "supine": "supine rest",
    "tilt": "passive tilt",
    "presyncope": "the tilt before syncope",
    "recovery": "recovery",
}


def _in_phase(window: Window) -> str:
    if not window.at:
        return f"covering all of {_PHASES[window.phase]}"
    if window.at == "middle":
        return f"in the middle of {_PHASES[window.phase]}"
    if window.at not in ("start", "end"):
        return f"following {window.at}"
    distance, at_end = window.margin + window.offset, window.at == "end"
    edge = _EDGES[window.phase][at_end]
    when = f"{'up to ' * (window.phase == 'recovery')}{distance:.0f} s {'before' if at_end else 'after'}"
    return f"{'ending' if at_end else 'starting'} {when if distance else 'when' if 'table' in edge else 'at'} {edge}"


def _place(window: Window) -> str:
    if window.phase:
        return _in_phase(window)
    sides = {"starting": window.start, "ending": window.end}
    limits = " and ".join(f"{side} {moment.in_words()}" for side, moment in sides.items() if moment)
    return f"at the {window.at} of the stretch {limits}" if window.at and window.start and window.end else limits


def _by_hand(study: Study) -> list[str]:
    """How many beats, R waves and times a person corrected, counting the excluded subjects too."""
    sentences = [study.cohort.by_hand()] if study.cohort.by_hand() else []
    recordings = study.cohort.recordings

    def analysed(corrected: dict[str, dict[float, str]]) -> int:
        windows = study.windows[["subject", "start_s", "end_s"]].itertuples(index=False)
        return len({(code, time) for code, start, end in windows for time in corrected[code] if start <= time < end})

    beats = {code: recording.decisions for code, recording in recordings.items()}
    if any(beats.values()):
        sentences.append(f"Of those beats, {analysed(beats)} lay in analysed windows.")
        sentences.append("Those rejected by hand counted as flagged.")
    waves = {code: recording.mends for code, recording in recordings.items()}
    if any(waves.values()):
        sentences.append(f"Of those R waves, {analysed(waves)} lay in analysed windows.")
        sentences.append("The intervals that they changed were filtered like any other, and had no pressure.")
    return sentences


def _detection(study: Study) -> list[str]:
    """Where the beats came from, for those that `hra beats` found."""
    found = [study.cohort[subject].origins for subject in study.subjects.index if study.cohort[subject].origins]
    if not found:
        return []

    def all_of(key: str) -> list[str]:
        return list(dict.fromkeys(origin[key] for origins in found for origin in origins if key in origin))

    sources = f"{words.joined(all_of('format'))}: {words.listed(all_of('source'), 3)}"
    sentences = [
        f"In {len(found)} of them, beats were detected in the ECG ({sources}), sampled at "
        f"{words.joined(all_of('sampling_hz'), 'or')} Hz, by {words.joined(all_of('detector'), 'or')}.",
        "Each was timed by a parabola through the peak of its R wave at 5–30 Hz.",
    ]
    pulses = (
        "SBP and DBP were read from each pulse, low-passed at 20 Hz, except in weak pulses and a cuff's calibration."
    )
    return [*sentences, pulses] if all_of("pressure") and len(study.signals) > 1 else sentences


def _cleaning(study: Study) -> str:
    wrong = "Beats flagged by the device and impossible values"
    if not study._sample.options.bounds:
        wrong += " (such as RR outside 250–3000 ms)"
    suspect = f"both beats of any pair whose longer interval exceeded {study._sample.options.ratio:g} times the shorter"
    pressures = ", with their pressures" if len(study.signals) > 1 else ""
    sentences = {
        "quotient": [f"{wrong} were removed, as were {suspect}{pressures} (the quotient filter)."],
        "median": [f"{wrong}, and {suspect}, were replaced by the median of the seven nearest correct values."],
        "ectopic": [
            f"{wrong} were removed, as were premature, missed and extra beats{pressures}.",
            "hra's ectopic filter recognised these from RR alone, by abrupt steps in both directions.",
            "It kept sinus arrhythmia.",
        ],
        "none": [f"{wrong} were removed, and no further filter was applied."],
    }[study._sample.options.filter]
    for name, (low, high) in study._sample.options.bounds.items():
        sentences.append(f"{name.removesuffix('_limits').upper()} outside {low:g}–{high:g} counted as impossible.")
    return " ".join([*sentences, *_by_hand(study), "No increment was taken across a missing beat."])


def _lengths(study: Study, names: list[str]) -> str:
    seconds = study.windows[study.windows["window"].isin(names)].eval("end_s - start_s")
    return f"from {seconds.min():.0f} to {seconds.max():.0f} s"


def _windows(study: Study) -> str:
    sentences = []
    for family in study._sample.design.families:
        analysed = [name for name in family.windows if name in study.window_names]
        for size, alike in itertools.groupby(analysed, family.size):
            names = list(alike)
            places = words.joined([f"{name} {_place(family.windows[name])}" for name in names])
            whose = " of the fainters" if family.only else ""
            length = f"were {size} long" if size else f"lasted {_lengths(study, names)}"
            sentences.append(f"Windows{whose} {length}, with {places}.")
    return " ".join(sentences)


def _exclusions(study: Study) -> str:
    limits = study._sample.options
    counted = "beats were removed as ectopic" if study._sample.options.filter == "ectopic" else "pairs were suspect"
    rules = [] if study._sample.options.filter == "none" else [f"over {limits.max_suspect_pct:g} % of {counted}"]
    rules.append(f"over {limits.max_flagged_pct:g} % of beats were flagged or impossible")
    rules.append(f"over {limits.max_gap_pct:g} % of the time was missing")
    if limits.max_irregular_pct < 100:
        rules.append(f"over {limits.max_irregular_pct:g} % of the remaining pairs differed by over a fifth")
    sentences = [
        f"Subjects were excluded if a required window did not fit, or if in a window {words.joined(rules, 'or')}."
    ]
    optional = [name for name, window in study.plan.windows.items() if window.lenient]
    if optional:
        sentences.append(f"In {words.joined(optional)}, these rules cost a subject only that window.")
    if limits.earliest_faint_s:
        sentences.append(f"So were those who fainted within {limits.earliest_faint_s:g} s of tilt.")
    if study._sample.design.excludes_before_drug:
        sentences.append("So were those who fainted before nitroglycerine.")
    if study.plan.uses_pressure and len(study.signals) > 1:
        sentences.append(
            f"Those with over {limits.max_missing_pressure_pct:g} % of pressures missing counted for RR only."
        )
    return " ".join(sentences)


def preparation(study: Study) -> str:
    """Who was analysed, how the beats were cleaned, and where the windows lay."""
    cohort, sizes = study.cohort, study.subjects["group"].value_counts()
    tests = "tilt tests" if study.plan.needs_tilt else "recordings"
    if cohort.evidence == "simulated":
        tests = f"simulated {tests}"
    groups = words.joined([f"{sizes[group]} in the group {group}" for group in study.groups])
    split = f" ({groups})" if len(study.groups) > 1 else ""
    who = f"We analysed {len(study.subjects)} of {cohort.enrolled} {tests}{split} with hra {__version__}."
    if cohort.chosen_visit:
        who += f" They were those of the {cohort.visit_word} {cohort.chosen_visit}."
    return " ".join([who, *_detection(study), _cleaning(study), _windows(study), _exclusions(study)])
