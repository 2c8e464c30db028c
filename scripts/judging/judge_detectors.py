"""Measure beat detection against the cardiologists' labels of MIT-BIH. Prints the tables of docs/waveforms.md.

python scripts/judging/judge_detectors.py MITDB DS1 hra "xqrs, wrapped"
python scripts/judging/judge_detectors.py MITDB DS2

MITDB is a folder of the MIT-BIH Arrhythmia Database's .dat, .hea and .atr files. Settings are chosen on the records of
DS1, and DS2 is only for measuring. Without names, every detector runs, which needs NeuroKit2 (`make bench` adds it).
Times are CPU time, so other work on the computer changes them little.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import sleepecg
import wfdb
from judge_filters import WINDOW_S, labelled
from wfdb import processing

import hra
from hra.lab.readers.binary import annotations
from hra.lab.waveforms.detection import to_recording
from hra.lab.waveforms.ecg import r_peaks
from hra.lab.waveforms.signals import Signal
from hra.study.options import Options
from hra.study.segment import Segment

# The usual halves of the database, which leave out its four paced records.
SETS = {
    "DS1": "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230",
    "DS2": "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234",
}
MATCH_S = 0.15  # a detection this near a labelled beat has found it
Found = tuple[np.ndarray, hra.Recording]  # the times of the beats, and what a study would get


def xqrs(ecg: np.ndarray, hz: float) -> np.ndarray:
    return processing.xqrs_detect(ecg, hz, verbose=False)


def neurokit(ecg: np.ndarray, hz: float) -> np.ndarray:
    import neurokit2

    return neurokit2.ecg_peaks(neurokit2.ecg_clean(ecg, sampling_rate=hz), sampling_rate=hz)[1]["ECG_R_Peaks"]


def recording_of(time_s: np.ndarray) -> hra.Recording:
    return hra.Recording(1000 * np.diff(time_s), time_s=time_s[1:])


def bare(detector: Callable, ecg: np.ndarray, hz: float) -> Found:
    time_s = np.asarray(detector(ecg, hz)) / hz
    return time_s, recording_of(time_s)


def wrapped(detector: Callable | None, ecg: np.ndarray, hz: float) -> Found:
    peaks = r_peaks(ecg, hz, detector)
    return peaks.time_s, to_recording(peaks, Signal(ecg, hz))


DETECTORS: dict[str, tuple[Callable[..., Found], Callable | None]] = {
    "hra": (wrapped, None),
    "xqrs, wrapped": (wrapped, xqrs),
    "xqrs": (bare, xqrs),
    "sleepecg": (bare, sleepecg.detect_heartbeats),
    "NeuroKit2": (bare, neurokit),
}


def matched(found: np.ndarray, truth: np.ndarray) -> int:
    """How many labelled beats have a detection of their own."""
    after = np.searchsorted(found, truth).clip(1, found.size - 1)
    nearest = after - (truth - found[after - 1] < found[after] - truth)
    return np.unique(nearest[np.abs(found[nearest] - truth) <= MATCH_S]).size


def gi_errors(recording: hra.Recording, labels: Path) -> Iterator[dict[str, object]]:
    """The error of GI in each whole window of sinus rhythm, with the ectopic filter on both sides.

    That filter misses some ectopic beats, so there is a second error, against the intervals between normal beats alone.
    A window `passes` if a study would keep it. That is judged from the detected beats, as no user has the labels.
    """
    truth, case = annotations(labels)[0], labelled(labels)
    normal = hra.Recording(1000 * np.diff(truth), time_s=truth[1:], flagged=np.isnan(case.reference))
    for start in range(0, int(truth[-1]) - WINDOW_S + 1, WINDOW_S):
        if case.sinus[(truth[1:] >= start) & (truth[1:] < start + WINDOW_S)].all():
            ours, *theirs = (
                Segment(each, Options("ectopic"), (start, start + WINDOW_S))
                for each in (recording, recording_of(truth), normal)
            )
            gi = hra.asymmetry(ours.beats["rr"])["gi"]
            error, normal_error = (abs(gi - hra.asymmetry(each.beats["rr"])["gi"]) for each in theirs)
            window = {"record": labels.stem, "start_s": start, "passes": not ours.breaches()}
            yield window | {"error": error, "against normal": normal_error}


def measure(name: str, paths: list[Path]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row per record, and a row per window, for one detector on the first lead."""
    run, detector = DETECTORS[name]
    records: list[dict[str, float]] = []
    windows: list[dict[str, object]] = []
    for path in paths:
        record, labels = wfdb.rdrecord(str(path), channels=[0]), path.with_suffix(".atr")
        ecg, truth = record.p_signal[:, 0], annotations(labels)[0]
        if not records:
            run(detector, ecg[: 30 * record.fs], record.fs)  # so that imports are not timed
        start = time.process_time()
        found, recording = run(detector, ecg, record.fs)
        cost = {"cpu_s": time.process_time() - start, "hours": ecg.size / record.fs / 3600}
        records.append({"beats": truth.size, "found": found.size, "right": matched(found, truth)} | cost)
        windows += gi_errors(recording, labels)
    return pd.DataFrame(records, index=[path.name for path in paths]), pd.DataFrame(windows)


def summary(records: pd.DataFrame, windows: pd.DataFrame) -> dict[str, float]:
    total, passed = records.sum(), windows.query("passes")["error"]
    return {
        "beats": total["beats"],
        "sensitivity": 100 * total["right"] / total["beats"],
        "precision": 100 * total["right"] / total["found"],
        "sinus windows": len(windows),
        "their error, median": windows["error"].median(),
        "their error, 95th percentile": windows["error"].quantile(0.95),
        "windows that pass": len(passed),
        "error, median": passed.median(),
        "error, 95th percentile": passed.quantile(0.95),
        "error, largest": passed.max(),
        "against normal, 95th percentile": windows.query("passes")["against normal"].quantile(0.95),
        "against normal, largest": windows.query("passes")["against normal"].max(),
        "% within 2.5": 100 * (passed <= 2.5).mean(),
        "CPU s per hour": total["cpu_s"] / total["hours"],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mitdb", type=Path)
    parser.add_argument("set", choices=SETS)
    parser.add_argument("detectors", nargs="*", help=f"any of: {'; '.join(DETECTORS)}")
    args = parser.parse_args()
    chosen = [args.mitdb / number for number in SETS[args.set].split()]
    results = {name: measure(name, chosen) for name in args.detectors or DETECTORS}
    print(pd.DataFrame({name: summary(*tables) for name, tables in results.items()}).round(3).to_string())
    first, (by_record, by_window) = next(iter(results.items()))
    wrong = pd.DataFrame({"missed": by_record.eval("beats - right"), "false": by_record.eval("found - right")})
    print(f"\n{first}, by record", wrong.T.to_string(), "\nits worst windows that pass", sep="\n")
    print(by_window.query("passes").nlargest(8, "error").round(2).to_string(index=False))
