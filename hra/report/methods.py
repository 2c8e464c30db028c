"""The opening of a methods paragraph, written from the settings that a study really used."""

import re

from hra import __version__, bundled
from hra.study import Study, participants
from hra.study.windows import Window
from hra.text import words

_PHASES = {  # each in words, with its start and its end
    "supine": ("supine rest", "the start of supine rest", "the start of the table's rise"),
    "tilt": ("passive tilt", "the end of the table's rise", "the end of passive tilt"),
    "presyncope": ("the tilt before syncope", "the end of the table's rise", "syncope"),
    "recovery": ("recovery", "the lowering of the table", "the end of the recording"),
}


def _in_phase(window: Window) -> str:
    phase, start, end = _PHASES[window.phase]
    if not window.at:
        return f"covering all of {phase}"
    if window.at == "middle":
        return f"in the middle of {phase}"
    if window.at not in ("start", "end"):
        return f"directly after “{window.at}”"
    distance, at_end = window.margin + window.offset, window.at == "end"
    when = f"{distance:.0f} s {'before' if at_end else 'after'}" if distance else "at"
    if distance and window.phase == "recovery":
        when = f"up to {when}"
    return f"ending {when} {end}" if at_end else f"starting {when} {start}"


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

    whose = "R waves" if len(found) == len(study.subjects) else f"In {len(found)} of the recordings, R waves"
    sentences = [
        f"{whose} were detected in the ECG, sampled at {words.joined(all_of('sampling_hz'), 'or')} Hz, by "
        f"{words.joined(all_of('detector'), 'or')} (Pan and Tompkins 1985).",
        "Each was timed between samples, by a parabola through its peak after band-pass filtering at 5–30 Hz.",
    ]
    pulses = [
        "Systolic and diastolic pressure (SBP, DBP) were read from each pulse after low-pass filtering at 20 Hz, "
        "except in weak pulses and while the cuff calibrated."
    ]
    if delays := words.joined(all_of("pressure_delay_s"), "or"):
        pulses.append(f"Where the pressure signal was delayed, it was first moved back by {delays} s.")
    return sentences + pulses if all_of("pressure") and study.plan.uses_pressure else sentences


def _unusable(study: Study) -> str:
    """What counts as wrong before any filter. Flags are named only if the analysed recordings have any."""
    recordings = [study.cohort[subject] for subject in study.subjects.index]
    bounds = "" if study._sample.options.bounds else " (such as RR intervals outside 250–3000 ms)"
    kinds = [f"Impossible values{bounds}"]
    if any(recording.marks for recording in recordings):
        kinds.append("intervals next to a complex that was marked as doubtful in the ECG")
    if any(recording.raw["flagged"].any() and not recording.origins for recording in recordings):
        kinds.append("beats that were flagged in the recording")
    return words.joined(kinds)


def _cleaning(study: Study) -> str:
    wrong, options = _unusable(study), study._sample.options
    suspect = f"both beats of any pair whose longer interval exceeded {options.ratio:g} times the shorter"
    pressures = ", with their pressures" if len(study.signals) > 1 and study.plan.uses_pressure else ""
    sentences = {
        "quotient": [f"{wrong} were removed, as were {suspect}{pressures} (the quotient filter)."],
        "median": [f"{wrong}, and {suspect}, were replaced by the median of the seven nearest correct values."],
        "ectopic": [
            f"{wrong} were removed, as were premature, missed and extra beats{pressures}.",
            "These were recognised by abrupt steps of the RR interval in both directions, a rule that preserves sinus "
            "arrhythmia (hra's ectopic filter).",
        ],
        "none": [f"{wrong} were removed, and no further filter was applied."],
    }[options.filter]
    for name, (low, high) in options.bounds.items():
        sentences.append(f"{name.removesuffix('_limits').upper()} outside {low:g}–{high:g} counted as impossible.")
    return " ".join([*sentences, *_by_hand(study), "No successive difference was taken across a missing beat."])


def _lengths(study: Study, name: str) -> str:
    seconds = study.windows[study.windows["window"] == name].eval("end_s - start_s")
    shortest, longest = f"{seconds.min():.0f}", f"{seconds.max():.0f}"
    return f"{shortest} s" if shortest == longest else f"from {shortest} to {longest} s"


def _is_whole(window: Window) -> bool:
    ends = [(moment.name, moment.offset) for moment in (window.start, window.end) if moment]
    return ends == [("start", 0), ("end", 0)] and not window.at


def _windows(study: Study) -> str:
    sentences = []
    for family in study._sample.design.families:
        for name in (name for name in family.windows if name in study.window_names):
            length = family.size(name) or _lengths(study, name)
            if len(study.plan.windows) == 1 and _is_whole(family.windows[name]):
                return f"Each recording was analysed as a whole, and lasted {length}."
            whose = " of the fainters" if family.only else ""
            sentences.append(f"The window “{name}”{whose} lasted {length}, {_place(family.windows[name])}.")
    return " ".join(sentences)


def _exclusions(study: Study) -> str:
    limits = study._sample.options
    counted = "beats were removed as ectopic" if limits.filter == "ectopic" else "pairs were suspect"
    rules = [] if limits.filter == "none" else [f"over {limits.max_suspect_pct:g} % of {counted}"]
    rules.append(f"over {limits.max_flagged_pct:g} % of beats were unusable")
    rules.append(f"over {limits.max_gap_pct:g} % of the time was missing")
    if limits.max_irregular_pct < 100:
        rules.append(f"over {limits.max_irregular_pct:g} % of the remaining pairs differed by over a fifth")
    rule = words.joined(rules, "or")
    if all(map(_is_whole, study.plan.windows.values())):
        sentences = [f"A recording was to be excluded if {rule}."]
    else:
        sentences = [f"A subject was to be excluded if a required window did not fit, or if in a window {rule}."]
    if limits.earliest_faint_s:
        sentences.append(f"So was anyone who fainted within {limits.earliest_faint_s:g} s of tilt.")
    if study._sample.design.excludes_before_drug:
        sentences.append("So was anyone who fainted before nitroglycerine.")
    optional = [f"“{name}”" for name, window in study.plan.windows.items() if window.lenient]
    if optional:
        sentences.append(f"In {words.joined(optional)}, bad beats cost a subject only that window.")
    if study.plan.uses_pressure and len(study.signals) > 1:
        sentences.append(
            f"Those with over {limits.max_missing_pressure_pct:g} % of pressures missing "
            "were left out of the analyses of pressure."
        )
    return " ".join(sentences)


def preparation(study: Study) -> str:
    """Who was analysed, how the beats were cleaned, and where the windows lay."""
    cohort, noun = study.cohort, "tilt test" if study.plan.needs_tilt else "recording"
    samples = study._outcome_samples()
    noun = "subject" if len(samples) > 1 else noun
    who = participants.flow(samples, f"simulated {noun}" if cohort.evidence == "simulated" else noun)
    if len(samples) > 1:
        who += f" A subject was analysed only if both {cohort.visit_word}s of the main outcome could be."
    elif cohort.chosen_visit:
        who += f" Those numbers are for the {cohort.visit_word} “{cohort.chosen_visit}”."
    software = f"All computations were made with hra {__version__}."
    return " ".join([who, software, *_detection(study), _cleaning(study), _windows(study), _exclusions(study)])


def references(paragraph: str) -> list[str]:
    """The entries of the manual's bibliography that a paragraph cites by first author and year."""
    cited = []
    for entry in bundled.bibliography():
        author, year = entry.split()[0], re.search(r"\((\d{4}[a-z]?)\)", entry)
        if year and re.search(rf"\b{re.escape(author)}\b[^();.]{{0,20}}\.? \(?{year[1]}\b", paragraph):
            cited.append(entry)
    return sorted(cited)
