"""`hra.detect_beats` on signals whose beats are known."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import wfdb
from made_up_signals import ecg_of, pressure_of, r_times

import hra
from hra.lab.readers.binary import annotations
from hra.lab.waveforms import signals
from hra.lab.waveforms.detection import to_recording
from hra.lab.waveforms.ecg import Peaks

TIMES = r_times()
RR = 1000 * np.diff(TIMES)
ECG, PRESSURE = ecg_of(TIMES), pressure_of(TIMES)
CLOCK = np.arange(ECG.size) / 250
NOISE = np.random.default_rng(2).normal(size=ECG.size)


def between(start, end):
    return (start <= CLOCK) & (end > CLOCK)


def only_true_intervals(recording):
    beats = recording.raw.dropna(subset="rr")
    nearest = np.abs(beats["time_s"].to_numpy()[:, None] - TIMES[1:]).argmin(axis=1)
    return np.abs(beats["rr"] - RR[nearest]).max() < 1


@pytest.mark.parametrize("hz", [100, 125, 256, 360, 1000, 2000])
def test_beats_are_timed_between_samples_at_any_rate(hz):
    recording = hra.detect_beats(ecg_of(TIMES, hz), hz)
    assert recording.beats["time_s"].to_numpy() == pytest.approx(TIMES[1:], abs=0.001)
    assert recording.beats["rr"].to_numpy() == pytest.approx(RR, abs=0.8)
    assert hra.asymmetry(recording.beats["rr"])["gi"] == pytest.approx(hra.asymmetry(RR)["gi"], abs=0.3)
    assert recording.doubts() == []


@pytest.mark.parametrize("mean_s", [0.36, 1.8])
def test_fast_and_slow_hearts(mean_s):
    times = r_times(mean_s=mean_s)
    assert hra.detect_beats(ecg_of(times), 250).beats["time_s"].to_numpy() == pytest.approx(times[1:], abs=0.001)


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (1e-6, 0), (-2000, 30_000)])
def test_polarity_and_unit_change_nothing(gain, offset):
    given = gain * ECG + offset
    before = given.copy()
    pd.testing.assert_frame_equal(hra.detect_beats(given, 250).beats, hra.detect_beats(ECG, 250).beats, atol=0.002)
    assert (given == before).all()


@pytest.mark.parametrize(
    "ecg",
    [
        ECG * np.linspace(1, 0.05, ECG.size),
        ECG * np.where(CLOCK < 30, 1, 0.25),
        ECG + 2 * np.sin(2 * CLOCK) + 0.1 * np.sin(2 * np.pi * 50 * CLOCK),
        ecg_of(TIMES, noise=0),
    ],
    ids=["fading", "dropping", "wander and hum", "noiseless"],
)
def test_no_beat_is_lost(ecg):
    assert hra.detect_beats(ecg, 250).beats["rr"].to_numpy() == pytest.approx(RR, abs=1)


def test_a_long_signal_is_the_same_in_pieces(monkeypatch):
    whole = hra.detect_beats(ECG, 250, PRESSURE).beats
    monkeypatch.setattr(signals, "PIECE_S", TIMES[20])  # a border falls on a beat
    pd.testing.assert_frame_equal(hra.detect_beats(ECG, 250, PRESSURE).beats, whole, atol=0.002)


@pytest.mark.parametrize("seconds", [10, 35])
def test_asystole_stays_a_pause(seconds):
    times = TIMES[(TIMES < 12) | (12 + seconds < TIMES)]
    recording = hra.detect_beats(ecg_of(times, noise=0.01), 250)
    assert recording.raw["rr"].to_numpy() == pytest.approx(1000 * np.diff(times), abs=1.5)
    assert recording.n_gaps == 0
    assert "1 pause over 3 s" in recording.doubts()[0]


@pytest.mark.parametrize(
    ("end", "filling"), [(20.1, np.nan), (30, np.nan), (30, 0), (30, 8), (30, 0.4 * NOISE), (45, 20 * NOISE)]
)
def test_a_missing_flat_or_noisy_stretch_is_a_gap(end, filling):
    recording = hra.detect_beats(np.where(between(20, end), filling, ECG), 250, PRESSURE)
    assert recording.n_gaps == 1
    assert only_true_intervals(recording)
    assert recording.raw["rr"].count() >= RR.size - (end - 20 + 6) / 0.8
    assert "missing, flat or noisy" in recording.doubts()[0]


def test_an_ecg_that_starts_late():
    recording = hra.detect_beats(np.r_[np.zeros(250 * 900), ECG], 250)
    assert recording.beats["time_s"].to_numpy() == pytest.approx(900 + TIMES[1:], abs=0.001)


def test_no_pair_spans_a_hole_that_is_too_short_for_the_clock():
    peaks = Peaks(np.array([1, 2, 3, 3.4, 4.4, 5.4]), np.ones(6), np.ones(6), np.array([[3.19, 3.2]]), np.full(6, ""))
    assert to_recording(peaks, signals.Signal(ECG, 250)).beats["rr"].tolist() == pytest.approx(
        [1000, 1000, np.nan, 1000, 1000], nan_ok=True
    )


@pytest.mark.parametrize("signal", [NOISE, NOISE.cumsum(), np.sin(7 * CLOCK), 0 * CLOCK, np.nan * CLOCK, CLOCK])
def test_a_signal_without_a_qrs_is_refused(signal):
    with pytest.raises(hra.HraError, match="no QRS"):
        hra.detect_beats(signal, 250)


def test_a_pulse_is_refused_with_the_reason():
    with pytest.raises(hra.HraError, match="between pulses are no RR"):
        hra.detect_beats(PRESSURE, 250)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ECG, 50), "from 100 to"),
        ((ECG, "250"), "sampling rate"),
        ((ECG[:500], 250), "lasts 2 s"),
        ((np.c_[ECG, ECG], 250), "one dimension"),
        ((ECG, 250, PRESSURE[::2]), "pressure_hz"),
        ((ECG, 250, PRESSURE / 100), "mmHg"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(hra.HraError, match=message):
        hra.detect_beats(*arguments)


def test_odd_beats_and_an_odd_heart_rate_are_doubts():
    assert "unlike the usual" in hra.detect_beats(ECG - 2 * ecg_of(TIMES[::6]), 250).doubts()[0]
    assert "27 bpm" in hra.detect_beats(ecg_of(r_times(mean_s=2.2)), 250).doubts()[0]


def test_a_beat_that_a_sudden_drop_hides_is_a_doubt():
    recording = hra.detect_beats(ECG * np.where(CLOCK > 30.9, 0.02, 1), 250)
    assert not only_true_intervals(recording)
    assert "a missed beat, or a pause, makes 1 interval long" in recording.doubts()[0]


def test_the_pauses_of_bigeminy_are_no_missed_beats():
    times = 0.5 + np.cumsum(np.tile([0.5, 1.1], 36))
    assert hra.detect_beats(ecg_of(times), 250).doubts() == []


def test_the_p_waves_of_a_heart_block_are_a_doubt():
    is_blocked = (TIMES > 20) & (TIMES < 30)
    tall_p_waves = sum(0.5 * np.exp(-(((CLOCK - r + 0.16) / 0.025) ** 2) / 2) for r in TIMES[is_blocked])
    doubts = "; ".join(hra.detect_beats(ecg_of(TIMES[~is_blocked]) + tall_p_waves, 250).doubts())
    assert "may be P waves without a QRS (from 21.1 s)" in doubts and "a pause may be hidden" in doubts


@pytest.mark.parametrize("hz", [100, 250])
def test_an_interval_takes_the_pulse_that_starts_in_it(hz):
    beats = hra.detect_beats(ECG, 250, pressure_of(TIMES, hz), pressure_hz=hz).beats[2:]  # after the level start
    assert beats["sbp"].to_numpy() == pytest.approx(120 + beats.index % 5, abs=0.3)
    assert beats["dbp"].to_numpy() == pytest.approx(70 + beats.index % 3, abs=0.3)


def test_calibration_weak_pulses_and_holes_have_no_pressure():
    pressure = np.where(between(TIMES[10] + 0.2, TIMES[12] - 0.1), 95, PRESSURE)
    pressure = np.where(between(TIMES[30] + 0.1, TIMES[31] + 0.1), 70 + (PRESSURE - 70) * 0.4, pressure)
    pressure[between(TIMES[50] + 0.4, TIMES[50] + 0.41)] = np.nan
    beats = hra.detect_beats(ECG, 250, pressure).beats[2:]
    assert beats.index[beats["sbp"].isna()].tolist() == [10, 11, 12, 30, 50]
    assert beats["sbp"].isna().equals(beats["dbp"].isna())
    assert beats["rr"].notna().all()
    assert "no usable pulse" in hra.detect_beats(ECG, 250, 0 * PRESSURE + 90).doubts()[0]


def test_importing_hra_loads_no_library_for_waveforms():
    code = (
        "import sys, hra.lab.commands.cli; print({'scipy', 'sleepecg', 'wfdb', 'edfio', 'bioread'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize("name", ["101", "115"])
def test_against_the_cardiologists(shared, name):
    path = shared / "data/waveforms" / name
    found = hra.detect_beats(wfdb.rdrecord(str(path), channels=[0]).p_signal[:, 0], 360).raw["time_s"].to_numpy()
    truth = annotations(path.with_suffix(".atr"))[0][1:]
    assert np.mean(np.abs(found[:, None] - truth).min(axis=0) < 0.01) > 0.997
    assert found.size == pytest.approx(truth.size, abs=4)


def test_against_another_implementation_with_pressure(shared):
    expected = pd.read_csv(shared / "expected/waveform_beats.csv")
    for name, theirs in expected[expected["record"].str.startswith("s0")].groupby("record"):
        ecg, pressure = wfdb.rdrecord(str(shared / "data/waveforms" / name)).p_signal.T
        ours = hra.detect_beats(ecg, 500, pressure).raw.eval("r_time_s = time_s - rr / 1000")
        both = pd.merge_asof(ours, theirs, on="r_time_s", direction="nearest", tolerance=0.001).dropna(subset="record")
        assert len(both) >= len(theirs) - 3 and len(ours) <= len(both) + 1
        assert both["sbp_x"].isna().tolist() == both.eval("plateau + weak > 0").tolist()
        assert both.eval("abs(sbp_x - sbp_y) + abs(dbp_x - dbp_y)").max() < 0.1
        with pytest.raises(hra.HraError, match="pulses are no RR"):
            hra.detect_beats(pressure, 500)


@pytest.mark.parametrize("hz", [250, 2000])
def test_hum_is_a_gap_and_a_quiet_baseline_a_pause(hz):
    times = r_times(40)
    ecg, time = ecg_of(times[(times < 15) | (times > 25)], hz, 40, noise=0.01), np.arange(40 * hz) / hz
    quiet = hra.detect_beats(ecg, hz)
    assert quiet.n_gaps == 0 and quiet.raw["rr"].max() > 10_000
    swell = np.interp(time, [15.5, 16, 24, 24.5], [0, 0.5, 0.5, 0])
    humming = hra.detect_beats(ecg + swell * np.sin(2 * np.pi * 50 * time), hz)
    assert humming.n_gaps == 1 and humming.raw["rr"].max() < 1000


def test_noise_is_no_pulse():
    times = r_times()
    pressure = np.random.default_rng(0).normal(40, 1.5, 60 * 250)
    recording = hra.detect_beats(ecg_of(times), 250, pressure)
    assert recording.raw["sbp"].isna().all() and "no usable pulse" in " ".join(recording.doubts())


@pytest.mark.parametrize("dropout", [0, -9999])
def test_a_dropout_of_the_pressure_costs_its_beat_only(dropout):
    sbp = hra.detect_beats(ECG, 250, np.where(between(TIMES[20] + 0.2, TIMES[20] + 0.3), dropout, PRESSURE)).raw["sbp"]
    assert sbp.index[sbp.isna() & hra.detect_beats(ECG, 250, PRESSURE).raw["sbp"].notna()].tolist() == [20]


def test_a_clipped_pressure_is_a_doubt():
    assert hra.detect_beats(ECG, 250, PRESSURE.clip(max=115)).doubts() == [
        "the pressure often stays at 115 mmHg, so its peaks may be cut off"
    ]
