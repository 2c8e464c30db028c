"""False beats must not count, true ones must not be lost, and a pause must survive or be said to be hidden."""

import numpy as np
import pandas as pd
import pytest
from converting import converter
from made_up_signals import WAVES, ecg_of, pressure_of, r_times

import hra
from hra import papers
from hra.lab.waveforms.ecg import peak_near, without_close

beats = pytest.fixture(converter)

TIMES = r_times()
CLOCK = np.arange(60 * 250) / 250
NOISE = np.random.default_rng(3).normal(size=CLOCK.size)


def is_right(recording, times=TIMES, within_ms=1.5):
    return recording.beats["rr"].to_numpy() == pytest.approx(1000 * np.diff(times), abs=within_ms)


def true_and_false(recording, times):
    """How many of the intervals that count are within 30 ms of a true one, and how many are not."""
    beats = recording.clean("ectopic").dropna(subset="rr")
    nearest = np.abs(beats["time_s"].to_numpy()[:, None] - times[1:]).argmin(axis=1)
    is_true = np.abs(beats["rr"] - 1000 * np.diff(times)[nearest]) <= 30
    return is_true.sum(), (~is_true).sum()


def said(recording):
    return "; ".join(recording.doubts())


def test_a_pause_at_the_end_of_the_ecg_is_a_doubt():
    assert "hidden" not in said(hra.detect_beats(ecg_of(TIMES, 250, TIMES[-1] + 2), 250))
    assert "the ECG goes on for 15 s" in said(hra.detect_beats(ecg_of(TIMES, 250, TIMES[-1] + 15), 250))


def test_removing_the_jerks_gives_the_pause_back():
    times = np.r_[TIMES[:30], TIMES[29:] + 8]
    ecg = ecg_of(times, 250, times[-1] + 1)
    clock = np.arange(ecg.size) / 250
    ecg += sum(1.5 * np.exp(-0.5 * ((clock - TIMES[29] - after) / 0.04) ** 2) for after in (1.5, 3, 4.5, 6))
    recording = hra.detect_beats(ecg, 250)
    assert len(recording.marks) == 4 and recording.raw["rr"].max() < 3000
    mended = recording.corrected(remove=list(recording.marks))
    assert mended.raw["rr"].to_numpy() == pytest.approx(1000 * np.diff(times), abs=1.5)


def test_of_two_close_peaks_the_higher_is_kept():
    scaled = np.zeros(1000)
    scaled[[100, 130, 500, 530, 900]] = [0.6, 1, 1, 0.6, 0.3]
    assert without_close(np.array([130, 100, 500, 530, 900]), scaled, 250).tolist() == [130, 500, 900]


@pytest.mark.parametrize(("usual_s", "t_wave"), [(0.6, 0.3), (0.75, 0.5)])
def test_no_beat_is_lost_when_the_heart_slows(usual_s, t_wave):
    """Slowings of 1.1 to 3 times, and finely around the 1.66 at which sleepecg searches back."""
    factors = np.r_[np.arange(1.1, 3.01, 0.1), np.arange(1.62, 1.72, 0.005)]
    times = 1 + np.cumsum(usual_s * np.concatenate([[1] * 12 + [factor] * 2 for factor in factors]))
    ecg = ecg_of(times, 250, times[-1] + 1, waves=[*WAVES[:4], (0.25, 0.04, t_wave)])
    assert is_right(hra.detect_beats(ecg, 250), times)


@pytest.mark.parametrize(("mean_s", "wider"), [(0.49, 2.4), (0.4, 2), (0.9, 3)])
def test_a_wide_qrs_is_neither_noise_nor_a_pulse(mean_s, wider):
    times = r_times(mean_s=mean_s)
    waves = [(0, 0.012 * wider, 1), (0.03 * wider, 0.012 * wider, -0.4), (0.22, 0.05, 0.25)]
    recording = hra.detect_beats(ecg_of(times, waves=waves), 250)
    assert is_right(recording, times, 2) and not recording.doubts()


@pytest.mark.parametrize(
    ("apart_s", "lying", "upright", "breath"),
    [(0.035, 0.9, 0.9, 0.25), (0.06, 1, 1, 0.25), (0.06, 1.15, 1.15, 0.5), (0.07, 1.4, 0.55, 0.1)],
)
def test_a_notched_qrs_is_timed_at_one_of_its_peaks(apart_s, lying, upright, breath):
    """Breathing and posture make now the first peak the higher, and now the second. A jump that remains is marked."""
    times, hz, clock = r_times(300), 250, np.arange(300 * 250) / 250
    height = np.interp(clock, [145, 155], [lying, upright]) * (1 + breath * np.sin(1.5 * clock))
    ecg = ecg_of(times, hz, 300) + height * ecg_of(times, hz, 300, noise=0, waves=[(apart_s, 0.01, 1)])
    recording = hra.detect_beats(ecg, hz)
    error = recording.beats["rr"] - 1000 * np.diff(times)
    assert error.abs().max() < 5 and len(recording.marks) <= 2
    found = recording.r_waves
    for beat in range(50, 60):  # a click is timed alike
        clicked = peak_near(ecg, hz, 1, found[beat] + 0.02, np.delete(found, beat))
        assert clicked == pytest.approx(found[beat], abs=1e-4)


@pytest.mark.parametrize(("mains_hz", "hz"), [(50, 250), (60, 500), (49.8, 128), (60, 100)])
def test_hum_moves_no_beat(mains_hz, hz):
    hum = 1.5 * np.sin(2 * np.pi * mains_hz * np.arange(60 * hz) / hz)
    assert is_right(hra.detect_beats(ecg_of(TIMES, hz) + hum, hz))


@pytest.mark.parametrize(("height", "samples", "lead_s"), [(5, 1, 0.16), (-8, 2, 0.06)])
def test_a_pacing_spike_is_not_timed(height, samples, lead_s):
    ecg = ecg_of(TIMES, 500)
    starts = np.round(500 * (TIMES - lead_s + 0.01 * NOISE[: TIMES.size])).astype(int)
    ecg[starts[:, None] + np.arange(samples)] += height
    recording = hra.detect_beats(ecg, 500)
    assert is_right(recording) and "pacemaker" in said(recording)


@pytest.mark.parametrize("t_wave", [(0.3, 0.03, 1.5), (0.24, 0.035, 2.5)])
def test_a_tall_t_wave_doubles_no_beat(t_wave):
    recording = hra.detect_beats(ecg_of(TIMES, waves=[*WAVES[:4], t_wave]), 250)
    assert is_right(recording) and "taken for T waves" in said(recording)


def test_a_blunter_beat_of_a_fast_heart_is_no_t_wave():
    times = r_times(mean_s=0.38)
    blunter = [(1.6 * at, 1.6 * width, height) for at, width, height in WAVES[1:4]]
    ecg = ecg_of(np.delete(times, 50), waves=WAVES[1:4]) + ecg_of(times[[50]], noise=0, waves=blunter)
    assert hra.detect_beats(ecg, 250).raw["time_s"].to_numpy() == pytest.approx(times[1:], abs=0.003)


def test_what_may_be_a_t_wave_or_an_early_beat_is_marked_and_not_dropped():
    times = r_times(mean_s=1.3)
    late = ecg_of(times[10:20], noise=0, waves=[(0.44, 0.018, 1)])
    recording = hra.detect_beats(ecg_of(times) + late, 250)
    assert list(recording.marks) == pytest.approx(times[10:20] + 0.44, abs=0.01)
    assert "may be a T wave" in said(recording) and true_and_false(recording, times)[1] == 0
    with pytest.raises(hra.HraError, match="no three trusted beats.*T wave"):
        hra.detect_beats(ecg_of(times, waves=[*WAVES, (0.44, 0.018, 1)]), 250)


@pytest.mark.parametrize(("level", "hold_s"), [(2, 0.6), (-4, 0.3)])
def test_the_step_of_a_reset_is_no_beat(level, hold_s):
    ecg = ecg_of(TIMES)
    for start in (10.1, 25.3, 40.55):
        ecg[(start < CLOCK) & (start + hold_s > CLOCK)] = level
    recording = hra.detect_beats(ecg, 250)
    true, false = true_and_false(recording, TIMES)
    assert recording.marks and not false and true > 0.8 * TIMES.size


def test_a_mark_does_not_hide_an_ectopic_pause_from_the_filter():
    """An odd beat comes early, a normal one soon follows, and then there is a pause."""
    times = np.r_[TIMES[:30], TIMES[29] + [0.5, 1.1], TIMES[32:]]
    odd = ecg_of(times[[30]], noise=0, waves=[(0, 0.03, 1), (0.07, 0.03, -1)])
    recording = hra.detect_beats(ecg_of(np.delete(times, 30)) + odd, 250)
    assert recording.raw["rr"].max() > 1200 and recording.clean("ectopic")["rr"].max() < 900


def test_a_qrs_that_changes_for_good_is_not_marked():
    times = r_times(400)
    other = [(0, 0.016, 0.7), (0.04, 0.016, -0.8), WAVES[-1]]
    ecg = ecg_of(times[:300], seconds=400) + ecg_of(times[300:], seconds=400, waves=other)
    assert not hra.detect_beats(ecg, 250).marks


def faint(filling, pause_s=20):
    """A recording whose heart stops at 20 s, with something added to the ECG meanwhile."""
    times = TIMES[(TIMES < 20) | (20 + pause_s < TIMES)]
    during = (CLOCK > 20.3) & (19.7 + pause_s > CLOCK)
    return hra.detect_beats(ecg_of(times) + np.where(during, filling, 0), 250), times


def type_of(recording):
    subjects = pd.DataFrame({"group": "fainters", "tilt_up": 1, "syncope": 20}, index=["a"])
    protocol = {"windows": {"before": {"start": 2, "end": 12}}}
    return papers.faint_types(hra.Study(hra.Cohort("made up", subjects, {"a": recording}), protocol))["a"]


def jerks(*times_s):
    return NOISE * sum(np.exp(-(((CLOCK - time) / 0.06) ** 2)) for time in times_s)


@pytest.mark.parametrize("filling", [jerks(*np.arange(21, 39.5, 1.1)), 0.5 * NOISE], ids=["jerks", "noise"])
def test_a_pause_that_artefacts_fill_is_said_to_be_hidden(filling):
    recording, times = faint(filling)
    assert true_and_false(recording, times)[1] == 0
    assert "a pause may be hidden" in said(recording) and type_of(recording) == "unclear"
    with pytest.warns(UserWarning, match="pause may be hidden"):
        hra.vasis(recording.raw["rr"])


def test_one_jerk_hides_a_short_pause_until_a_person_decides():
    recording, _ = faint(jerks(22), pause_s=4)
    assert "a pause may be hidden" in said(recording) and type_of(recording) == "unclear"
    assert type_of(recording.corrected(keep=recording.marks)) == "VVS1"


def test_a_faint_is_unclear_if_the_beats_end_before_the_ecg_or_the_faint(beats, tmp_path):
    def until(last_beat_s, end_s):
        path = tmp_path / f"until_{last_beat_s}_{end_s}.csv"
        pd.DataFrame({"ECG": ecg_of(TIMES[last_beat_s > TIMES], seconds=end_s)}).to_csv(path, index=False)
        return type_of(beats(path, "--sampling-hz", 250))

    assert [until(30, 31), until(30, 45), until(15, 16)] == ["VVS1", "unclear", "unclear"]


def with_pressure(ecg_times, pulse_times, held_mmhg=None):
    """The pressure rises by 50 mmHg after each pulse's time, and runs down towards 20. A cuff may hold it instead."""
    since = (CLOCK[:, None] - pulse_times - 0.12).clip(0)
    pressure = 20 + (50 * (1 - np.exp(-((since / 0.05) ** 2))) * np.exp(-since / 1.3)).sum(axis=1)
    if held_mmhg:
        pressure[(CLOCK > 20) & (CLOCK < 28)] = held_mmhg
    return hra.detect_beats(ecg_of(np.sort(ecg_times)), 250, pressure)


def test_jerks_with_the_shape_of_a_beat_are_doubted_for_want_of_a_pulse():
    beating, twitches = TIMES[(TIMES < 20) | (TIMES > 28)], np.array([21.1, 22.3, 23.2, 24.6, 25.7, 27])
    uneven = np.r_[beating, twitches]
    recording = with_pressure(uneven, beating)
    assert "a pause may be hidden where beats have no pulse for over 3 s (at 19.7–28.5)" in said(recording)
    assert not recording.marks and type_of(recording.corrected(remove=twitches)) == "VVS2"

    assert "hidden" not in said(with_pressure(TIMES, beating))  # the cuff lost the finger, and the rhythm goes on
    assert "hidden" not in said(with_pressure(uneven, uneven)) + said(with_pressure(uneven, uneven, held_mmhg=90))


def test_a_sheet_may_put_the_faint_after_the_last_beat_of_an_ecg(beats, tmp_path):
    for name, last_beat_s in (("stops", 30), ("beats", 60)):
        pd.DataFrame({"ECG": ecg_of(TIMES[last_beat_s > TIMES])}).to_csv(tmp_path / f"{name}.csv", index=False)
        beats(tmp_path / f"{name}.csv", "--sampling-hz", 250)
    pd.DataFrame({"rr_ms": 1000 * np.diff(TIMES)}).to_csv(tmp_path / "out/device.csv", index=False)
    rows = ["a,beats.csv,supine,", "a,stops.csv,tilt,50", "b,stops.csv,supine,", "b,device.csv,tilt,50"]
    sheet = tmp_path / "out/cohort.csv"
    sheet.write_text("group,subject,file,phase,syncope\n" + "".join(f"VVS,{row}\n" for row in rows))
    study = hra.Study(hra.load_cohort(sheet), {"windows": {"before": {"start": 2, "end": 12}}})
    assert papers.faint_types(study).to_dict() == {"a": "unclear", "b": "VVS1"}


def test_keeping_the_last_beats_clears_a_faint():
    odd = [(0, 0.03, -1.3), (0.2, 0.05, 0.6)]
    recording = hra.detect_beats(ecg_of(TIMES[:-7]) + ecg_of(TIMES[-7:], noise=0, waves=odd), 250)
    assert type_of(recording) == "unclear" and type_of(recording.corrected(keep=recording.marks)) == "VVS1"


def test_a_pause_between_jerks_survives_and_a_jerk_alone_hides_none():
    assert type_of(faint(jerks(21, 22, 30, 31))[0]) == "VVS2"
    beating = hra.detect_beats(ecg_of(TIMES) + jerks(TIMES[30] + 0.45), 250)
    assert len(beating.marks) == 1 and type_of(beating) == "VVS1" and "hidden" not in said(beating)


@pytest.mark.parametrize("times_faster", [4, 6])
def test_a_small_animal_is_refused(times_faster):
    waves = [(at, 2 * width, height) for at, width, height in WAVES]
    with pytest.raises(hra.HraError, match="small animal"):
        hra.detect_beats(ecg_of(TIMES, waves=waves), 250 * times_faster)


@pytest.mark.parametrize("pitch_hz", [30, 45, 80])
def test_heart_sounds_are_refused(pitch_hz):
    since = CLOCK[:, None] - np.r_[TIMES, TIMES + 0.3]
    sounds = (np.exp(-((since / 0.03) ** 2)) * np.sin(2 * np.pi * pitch_hz * since)).sum(axis=1)
    with pytest.raises(hra.HraError, match="heart sounds" if pitch_hz < 70 else "no QRS"):
        hra.detect_beats(sounds + 0.003 * NOISE, 250)


@pytest.mark.parametrize("delay_s", [-0.3, 0.35, 0.75, 0.8, 1.6])
def test_a_late_pressure_is_a_doubt_that_names_the_remedy(delay_s):
    """A delay of 0.8 s is one whole beat, so that the pulses only seem to be in step."""
    ecg, volts = ecg_of(TIMES), pressure_of(TIMES + delay_s) / 100
    doubt = hra.detect_beats(ecg, 250, volts, pressure_scale=100).doubts()[0]
    named = float(doubt.partition("--pressure-delay-s ")[2].split()[0])
    assert named == pytest.approx(delay_s, abs=0.05)
    mended = hra.detect_beats(ecg, 250, volts, pressure_scale=100, pressure_delay_s=named)
    beats = mended.beats[2:-3]
    assert not mended.doubts() and beats["dbp"].to_numpy() == pytest.approx(70 + beats.index % 3, abs=0.3)


@pytest.mark.parametrize("option", [{"pressure_scale": 0}, {"pressure_delay_s": 750}])
def test_an_impossible_scale_or_delay_is_refused(option):
    with pytest.raises(hra.HraError, match=next(iter(option))):
        hra.detect_beats(ecg_of(TIMES), 250, pressure_of(TIMES), **option)


def test_the_hard_signals(shared, beats):
    folder = shared / "data/hard_signals"
    truth = pd.read_csv(folder / "beats.csv").groupby("file")["r_time_s"]
    cases = pd.read_csv(folder / "cases.csv").set_index("file")["expect"]
    with pytest.raises(hra.HraError, match="mouse\\.$|mouse\\.\n"):
        beats(folder / "mouse.edf")
    for name, expected in cases[cases != "refuse"].items():
        recording, times = beats(folder / name), truth.get_group(name).to_numpy()
        reference = hra.Recording(1000 * np.diff(times), time_s=times[1:]).clean("ectopic")["rr"]
        true, false = true_and_false(recording, times)
        assert not false, name
        assert true >= (0.8 * reference.count() if expected == "nothing false" else reference.count() - 3), name
        if expected != "nothing false" and times.size >= 50:
            gi = hra.asymmetry(recording.clean("ectopic")["rr"])["gi"]
            assert gi == pytest.approx(hra.asymmetry(reference)["gi"], abs=1.5), name
        assert ("--pressure-delay-s 0.7" in said(recording)) == (expected == "late pressure"), name
        assert expected != "marker" or recording.events["label"].str.contains("supine").any(), name
