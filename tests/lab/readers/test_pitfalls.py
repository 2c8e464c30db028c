"""Files that could give a wrong number in silence. Each is read rightly, or refused with its cause."""

import io

import layouts
import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

import hra

BEATS = layouts.made_up(80)
RR = BEATS["rr"].to_numpy()
PEAKS = np.r_[0, RR.cumsum()] + 400


@pytest.fixture
def read(tmp_path):
    def written(lines, **options):
        (tmp_path / "beats.txt").write_text("".join(f"{line}\n" for line in lines))
        return hra.read(tmp_path / "beats.txt", **options)

    return written


def same_rr(recording, expected):
    np.testing.assert_allclose(recording.beats["rr"], expected, atol=1e-4)


def without(rr, *rows):
    return np.where(np.isin(np.arange(len(rr)), rows), np.nan, rr)


def test_every_pitfall(shared, command):
    failed = []
    for case in pd.read_csv(shared / "expected/pitfalls.csv").fillna({"options": ""}).itertuples():
        options = case.options.split() + ([] if "--filter" in case.options else ["--filter", "none"])
        status, out, messages = command("indices", *options, shared / "data/pitfalls" / case.file)
        if case.expect == "refuse" or status:
            holds = case.expect == "refuse" and status == 1 and case.why in messages.replace(case.file, "")
        else:
            found = pd.read_csv(io.StringIO(out)).set_index("signal").loc["rr"]
            expected = pytest.approx([case.n_pairs, case.mean, case.gi], abs=1e-4)
            holds = (
                pd.notna(found["note"])
                if case.expect == "note"
                else found[["n_pairs", "mean", "gi"]].tolist() == expected
            )
        if not holds:
            failed.append(f"{case.file} {case.options}")
    assert failed == []


ECG = [(-0.18, 0.025, 0.12), (0, 0.012, 1), (0.03, 0.012, -0.2), (0.25, 0.05, 0.28)]  # delay, width and height
PULSE = [(0, 0.08, 1), (0.28, 0.1, 0.4)]


def waveform(shape, rate, seconds, level, height):
    since_beat = np.arange(rate * seconds)[:, None] / rate - PEAKS / 1000
    wave = sum(size * np.exp(-(((since_beat - delay) / width) ** 2) / 2) for delay, width, size in shape).sum(axis=1)
    return np.round(level + height * (wave + np.random.default_rng(0).normal(0, 0.01, wave.size)))


@pytest.mark.parametrize("shape", [ECG, PULSE], ids=["ECG", "pulse"])
@pytest.mark.parametrize(("rate", "seconds"), [(50, 20), (128, 5), (250, 60), (1000, 4)])
@pytest.mark.parametrize(("level", "height"), [(512, 150), (2048, -700)])
def test_a_waveform_in_adc_counts_is_refused(read, shape, rate, seconds, level, height):
    for options in ({}, {"sampling_hz": rate}):
        with pytest.raises(hra.HraError, match="waveform"):
            read(waveform(shape, rate, seconds, level, height), **options)


@pytest.mark.parametrize("shape", [ECG, PULSE], ids=["ECG", "pulse"])
def test_a_flat_start_or_end_hides_no_waveform(read, shape):
    wave, flat = waveform(shape, 100, 30, 512, 150), np.random.default_rng(0).integers(511, 514, 3000)
    for samples in (np.r_[flat, wave], np.r_[wave, flat]):
        with pytest.raises(hra.HraError, match="waveform"):
            read(samples)


def test_an_irregular_ecg_shows_by_its_spikes(read):
    since_beat = np.arange(7500)[:, None] / 250 - np.random.default_rng(0).uniform(0.4, 1.6, 40).cumsum()
    with pytest.raises(hra.HraError, match="waveform"):
        read(np.round(512 + 150 * np.exp(-((since_beat / 0.012) ** 2) / 2).sum(axis=1)))


def test_regular_hearts_are_no_waveforms(read):
    beat, noise = np.arange(900), np.random.default_rng(0).normal(0, 2, 900)
    ectopic = 800 + 5 * noise + 300 * (beat % 100 == 51) - 300 * (beat % 100 == 50)
    for rr in (900 + 120 * np.sin(beat / 1.8) + noise, 850 - 250 / (1 + np.exp((450 - beat) / 30)) + noise, ectopic):
        found = read(rr.round())
        same_rr(found, rr.round())
        assert found.doubts() == []
    slow_breaths = (550 + 60 * np.sin(beat / 3.5) + noise).round()
    assert "repeats every 22 values" in read(slow_breaths).doubts()[0]
    same_rr(read(slow_breaths, rr_unit="ms"), slow_breaths)


def mindware(path, segments, first=1, mean=None):
    book = openpyxl.Workbook()
    book.active.title = "HRV Stats"
    book.active.append(["Segment Number", *range(first, first + len(segments))])
    book.active.append(["Mean IBI", mean])
    sheet = book.create_sheet("IBI")
    for column, segment in enumerate(segments, 1):
        for row, value in enumerate([first + column - 1, *segment], 1):
            sheet.cell(row, column, value)
    book.save(path)
    return path


@pytest.mark.parametrize("first", [1, 4])
def test_the_ends_of_a_mindware_segment_are_no_intervals(tmp_path, first):
    path = mindware(tmp_path / "a.xlsx", [[700, *RR, 650]], first, RR.mean())
    for options in ({}, {"worksheet": "IBI"}, hra.read(path).guesses):
        same_rr(hra.read(path, **options), RR)
    mindware(path, [[700, *RR[:50], 650], [200, *RR[50:], 30]], first)
    with pytest.raises(hra.HraError, match=rf"segment {first + 1}.*rr_column"):
        hra.read(path)
    same_rr(hra.read(path, rr_column=2), RR[50:])


def test_mindware_as_text_and_with_whole_ends(tmp_path, read):
    for header in (1, "Segment 1", "Segment 3"):
        same_rr(read([header, 700, *RR.astype(int), 650]), RR)
        same_rr(read([header, 700.0, *RR.astype(float), 650.0]), RR)
    same_rr(hra.read(mindware(tmp_path / "a.xlsx", [RR], mean=RR.mean())), [np.nan, *RR])
    same_rr(read((PEAKS - 399).astype(int), sampling_hz=1000), RR)


@pytest.mark.parametrize("rate", [128, 360, 500, 1024])
def test_intervals_in_samples(read, rate):
    samples = np.round(RR * rate / 1000)
    same_rr(read(samples, sampling_hz=rate), samples * 1000 / rate)
    for header in (f"RR [s/{rate}]", f"IBI (1/{rate} s)", f"RR_interval [s/{rate}](/api/1/)", f"rr_s/{rate}"):
        same_rr(read([header, *samples]), samples * 1000 / rate)
        same_rr(read([header, *samples], sampling_hz=rate), samples * 1000 / rate)
    timed = read([f"time [s/{rate}],RR [s/{rate}]", *map("{},{}".format, samples.cumsum(), samples)])
    np.testing.assert_allclose(timed.beats["time_s"], samples.cumsum() / rate, atol=1e-6)
    same_rr(read([f"R peak (s/{rate})", 0, *samples.cumsum()]), samples * 1000 / rate)


@pytest.mark.parametrize("level", [700, 1000, 1250])
@pytest.mark.parametrize(("code", "rows"), [(999, [30]), (250, [0]), (9999, [5]), (888, [5, 20, 21, 40, 60])])
def test_a_code_among_seconds_is_a_missing_interval(read, level, code, rows):
    rr = layouts.made_up(80, level=level)["rr"].to_numpy()
    found = read([code if at in rows else f"{value / 1000:.3f}" for at, value in enumerate(rr)])
    same_rr(found, without(rr, *rows))
    assert found.guesses["rr_unit"] == "s" and f"such as {code}" in found.doubts()[0]
    assert found.span_s[1] == pytest.approx(rr.sum() / 1000, abs=0.5)


@pytest.mark.parametrize(("code", "per_ms"), [(9999, 1), (65535, 1), (9.999, 0.001), (99.99, 0.001), (999.9, 0.001)])
def test_a_code_that_may_be_time_that_passed_is_a_doubt_and_moves_no_stored_correction(read, code, per_ms):
    found = read([code if at in (5, 30) else round(value * per_ms, 3) for at, value in enumerate(RR)])
    same_rr(found, without(RR, 5, 30))
    assert found.span_s[1] == pytest.approx((np.delete(RR, [5, 30]).sum() + 2 * code / per_ms) / 1000)
    assert "all later beats are too late" in found.doubts()[0]


@pytest.mark.parametrize(
    "header", ["RR (samples at 500 Hz)", "RR_samples_500Hz", "IBI [1/500 seconds]", "RR (1/500th s)"]
)
def test_a_rate_in_the_header_in_other_words(read, header):
    same_rr(read([header, *RR / 2]), RR)


@pytest.mark.parametrize("header", ["RR (ticks)", "RR [counts]"])
def test_ticks_need_their_rate(read, header):
    with pytest.raises(hra.HraError, match="sampling_hz"):
        read([header, *RR / 2])
    same_rr(read([header, *RR / 2], sampling_hz=500), RR)


def test_a_summary_beside_the_beats_of_a_workbook_is_skipped(tmp_path):
    book = openpyxl.Workbook()
    for value in ["RR", *RR]:
        book.active.append([value])
    book.active["C2"], book.active["D2"], book.active["C40"] = "Mean RR", RR.mean(), "cough"
    book.save(tmp_path / "a.xlsx")
    found = hra.read(tmp_path / "a.xlsx")
    same_rr(found, RR)
    assert found.doubts() == ["the cells beside the table, as in line 2, were skipped"]


def test_a_row_vector_as_text(read):
    same_rr(read(["".join(f"   {value:.7e}" for value in RR)]), RR)


def test_several_codes_among_seconds_are_no_milliseconds(read):
    found = read([250, "1.182", "1.190", 500, "1.171", "1.165", 999, *["1.180", "1.192"] * 100])
    assert found.guesses["rr_unit"] == "s" and found.beats["rr"].min() == 1165


@pytest.mark.parametrize("repeats", [1, 8000])
@pytest.mark.parametrize("marks", [",.", ".,"])
def test_thousands_are_read_where_the_decimals_have_the_other_mark(read, marks, repeats):
    cells = [cell.translate(str.maketrans(",.", marks)) for cell in ("992.5", "1,010", "1,023.75", "980", "1,005")]
    same_rr(read(["RR;flag", *[f"{cell};0" for cell in cells] * repeats]), [992.5, 1010, 1023.75, 980, 1005] * repeats)


def test_one_mark_is_never_both_for_decimals_and_for_thousands(read):
    assert read(["RR", "992.5", "1.010", "980", "985.25", "990"]).raw["rr"][1] == 1.01


def test_thousands_are_still_read(read):
    same_rr(read(["1.012", "1.020", "990", "1.031", "985", "1.002", "979"]), [1012, 1020, 990, 1031, 985, 1002, 979])
    same_rr(read(["RR (ms)", "1.012", "1.020", "999", "1.031"]), [1012, 1020, 999, 1031])


@pytest.mark.parametrize("labels", ["N V S", "n v s", "Normal PVC PAC", "N n ?", "N Q F", "Q V A"])
@pytest.mark.parametrize(
    ("header", "line", "options"),
    [
        ("", "{s:.3f}\t{label}", {}),
        ("", "{sample:.0f};{label};", {"sampling_hz": 2000}),
        ("Time,Type", "{s:.3f},{label}", {}),
        ("Time,Event", "{s:.3f},{label}", {}),
        ("sample symbol", "{sample:.0f} {label}", {"sampling_hz": 2000}),
        ("Time,Sample,Type,Chan", "{s:.1f},{sample:.0f},{label},0", {"sampling_hz": 2000}),
        ("", "{s:.1f} {sample:.0f} {label}", {"sampling_hz": 2000}),
        ("", "{label},{s:.3f}", {"peak_column": 2}),
    ],
)
def test_an_interval_is_normal_when_both_its_labels_are(read, labels, header, line, options):
    normal, *others = labels.split()
    label = {10: others[0], 40: others[1]}
    rows = [line.format(s=ms / 1000, sample=2 * ms, label=label.get(at, normal)) for at, ms in enumerate(PEAKS)]
    same_rr(read([header, *rows], **options), without(RR, 9, 10, 39, 40))


def test_unknown_labels_among_markers_are_a_doubt(read):
    found = read(["Time,Event", *(f"{ms / 1000},{'VE' if at == 9 else 'SB'}" for at, ms in enumerate(PEAKS))])
    assert "set flag_column" in found.doubts()[-1]


def test_a_label_that_is_no_beat_is_a_marker(read):
    found = read(["0.5,N", "1.3,N", "1.3,+", "2.11,N", "2.5,~", "2.9,N"])
    same_rr(found, [800, 810, 790])
    assert found.events.to_numpy().tolist() == [[1.3, "+"], [2.5, "~"]]


@pytest.mark.parametrize("header", [[], ["      Time   Sample #  Type  Sub Chan  Num\tAux"]])
def test_a_list_from_rdann(read, header):
    samples = np.round(PEAKS * 0.36).astype(int)
    marks = [(sample, "V" if at == 10 else "N", "") for at, sample in enumerate(samples)]
    marks += [(18, "+", "\t(N"), (3600, '"', "\ttilt up"), (5000, "x", "")]
    lines = [
        f"{at // 21600:5}:{at / 360 % 60:06.3f} {at:8}     {label}    0    0    0{note}"
        for at, label, note in sorted(marks)
    ]
    for options in ({}, {"sampling_hz": 360}):
        found = read(header + lines, **options)
        same_rr(found, without(np.diff(samples) / 0.36, 9, 10))
        assert found.events["label"].tolist() == ["(N", "tilt up", "x"] and found.events["time_s"][1] == 10
    with pytest.raises(hra.HraError, match=f"do not rise at line {len(header) + 6}"):
        read(header + lines[:5] + lines[4:])


@pytest.mark.parametrize("shape", [(1, -1), (-1, 1)])
@pytest.mark.parametrize("vector", [RR, RR / 1000, np.float32(RR / 1000), np.uint16(RR), PEAKS / 1000])
def test_a_matlab_vector(tmp_path, shape, vector):
    savemat(tmp_path / "a.mat", {"x": vector.reshape(shape)})
    same_rr(hra.read(tmp_path / "a.mat"), RR)


def test_other_matlab_variables(tmp_path):
    def saved(**variables):
        savemat(tmp_path / "a.mat", variables)
        return tmp_path / "a.mat"

    found = hra.read(saved(RR=RR / 2, sbp=BEATS["sbp"].to_numpy(), fs=500), sampling_hz=500)
    same_rr(found, RR)
    assert "sbp" in found.signals and "variables not used: fs" in found.doubts()
    same_rr(hra.read(saved(a=RR, t=PEAKS / 1000), rr_column="a"), RR)
    for variables, cause in (
        ({"a": RR, "b": RR[1:]}, "several lengths"),
        ({"a": RR, "b": RR + 1}, "could each be RR"),
        ({"a": "text"}, "no vector"),
        ({"a": waveform(PULSE, 100, 20, 512, 150)}, "waveform"),
    ):
        with pytest.raises(hra.HraError, match=cause):
            hra.read(saved(**variables))


@pytest.mark.parametrize("separator", ["\t", ";", " "])
@pytest.mark.parametrize("comment", ["#* tilt up", "#1 tilt up", "tilt up"])
def test_comments_in_a_last_column_without_a_header(read, separator, comment):
    rows = [f"{row.time_s}{separator}{row.rr}" for row in BEATS.itertuples()]
    rows[30] += separator + comment
    found = read([f"Time{separator}RR", *rows])
    same_rr(found, RR)
    assert found.events.to_numpy().tolist() == [[BEATS["time_s"][30], "tilt up"]]
    assert bool(found.doubts()) == (comment[0] != "#")


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (["RR (ms)", *RR], {"sampling_hz": 500}),
        (["RR (s/1000)", *RR], {"sampling_hz": 500}),
        (RR / 1000, {"sampling_hz": 500}),
        (["sample,rr", *map("{},{}".format, PEAKS[1:] // 2, RR)], {"sampling_hz": 500}),
        (RR, {"rr_unit": "ms", "sampling_hz": 500}),
        (RR, {"time_unit": "s"}),
        (RR, {"time_marks": "start"}),
        (RR, {"time_kind": "packets"}),
        (RR, {"worksheet": "IBI"}),
        (PEAKS / 1000, {"rr_unit": "s"}),
        (PEAKS / 1000, {"sampling_hz": 250}),
        (PEAKS, {"time_unit": "ms", "sampling_hz": 500}),
        (PEAKS, {"peak_column": 1, "rr_column": 1}),
        (PEAKS, {"peak_column": 1, "time_column": 1}),
    ],
)
def test_an_option_that_cannot_be_used_is_refused(read, lines, options):
    with pytest.raises(hra.HraError, match=list(options)[-1]):
        read(lines, **options)


def test_cells_that_are_parted_wrongly_are_no_comments(read):
    with pytest.raises(hra.HraError, match="line 2 has"):
        read(["time [s],RR [ms]", *(f"{row.time_s} s,{row.rr:.0f}" for row in BEATS.itertuples())])


def test_options_for_files_that_are_no_text(tmp_path):
    import wfdb

    (tmp_path / "r.hea").write_text("r 0 1000 5000\n")
    wfdb.wrann("r", "atr", PEAKS.astype(int), ["N"] * PEAKS.size, write_dir=str(tmp_path))
    BEATS.to_excel(tmp_path / "a.xlsx", index=False)
    folder = layouts.nova_folder(tmp_path / "nova", BEATS)
    for path, name, value in (
        (tmp_path / "r.atr", "flag_column", "none"),
        (tmp_path / "a.xlsx", "encoding", "cp1250"),
        (tmp_path / "a.xlsx", "separator", "comma"),
        (folder, "device", "table"),
    ):
        with pytest.raises(hra.HraError, match=f"{name}={value} does not apply"):
            hra.read(path, **{name: value})
        same_rr(hra.read(path, **hra.read(path).guesses), RR)
    same_rr(hra.read(folder, encoding="utf-8", flag_column="none"), RR)


@pytest.mark.parametrize("spells", [[(0, 330)], [(200, 265), (600, 665), (1000, 1065)]])
def test_spells_of_deep_breathing_are_no_spikes(read, spells):
    beat = np.arange(3500)
    is_deep = np.any([(start <= beat) & (beat < stop) for start, stop in spells], axis=0)
    rr = (800 + 150 * is_deep * np.sin(beat / 1.8) + np.random.default_rng(0).normal(0, 5, beat.size)).round()
    assert read(rr).doubts() == []
