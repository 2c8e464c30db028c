"""Files as people and devices save them, and the cause that each refusal names."""

import gzip
import inspect
import json
import tracemalloc
from types import SimpleNamespace

import bioread
import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb
from converting import converter
from made_up_signals import ecg_of, pressure_of, r_times
from scipy.io import savemat

import hra
from hra.lab.commands import beats as beats_command
from hra.lab.readers.options import OPTIONS
from hra.lab.waveforms import channels

beats = pytest.fixture(converter)

TIMES = r_times(20)
ECG = ecg_of(TIMES, 250, 20).round(3)
CLOCK = np.arange(ECG.size) / 250


def is_right(recording, start_s=0):
    return recording.beats["time_s"].to_numpy() == pytest.approx(start_s + TIMES[1:], abs=0.001)


def rows(separator=",", **columns):
    return pd.DataFrame(columns).to_csv(sep=separator, index=False, header=False, na_rep="n/a", lineterminator="\n")


def opensignals(lost=()):
    device = {
        "sampling rate": 250,
        "column": ["nSeq", "I1", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["EDA", "ECG"],
    }
    head = f"# OpenSignals Text File Format\n# {json.dumps({'20:16': device})}\n# EndOfHeader\n"
    return head + "".join(f"{at % 16}\t0\t5\t{value}\t\n" for at, value in enumerate(ECG) if at not in lost)


TEXTS = {
    "Movesense": "Timestamp,Sample\n" + rows(time=1.7e12 + 1000 * CLOCK, ecg=(1000 * ECG).astype(int)),
    "ns": "time_ns,ecg\n" + rows(time=np.arange(ECG.size) * 4_000_000, ecg=ECG),
    "Polar": "Phone timestamp;timestamp [ns];ecg [uV]\n"
    + rows(";", phone=CLOCK // 0.292, time=6 * 10**17 + np.arange(ECG.size) * 4_000_000, ecg=ECG),
    "BioSPPy": "# Simple Text Format\n# Sampling Rate (Hz):= 250.00\n# Labels:= RESP\tECG\n"
    + rows("\t", a=CLOCK, b=ECG),
    "a rate in words": "Sample Rate,250 hertz\n\n" + rows(ecg=ECG),
    "OpenSignals": opensignals(),
    "n/a": "time,ecg\n" + rows(time=np.r_[np.nan, CLOCK[1:]], ecg=ECG),
    "n/a, no header": rows(time=np.r_[np.nan, CLOCK[1:]], ecg=ECG),
    "MCL1": "time,RESP,MCL1\n" + rows(time=CLOCK, resp=np.sin(CLOCK), ecg=ECG),
    "CM5": "time,RESP,CM5 (mV)\n" + rows(time=CLOCK, resp=np.sin(CLOCK), ecg=ECG),
}


@pytest.mark.parametrize("kind", TEXTS)
def test_the_text_that_devices_write(kind, beats, tmp_path):
    (tmp_path / "a.txt").write_text(TEXTS[kind])
    recording = beats(tmp_path / "a.txt")
    assert is_right(recording) and not recording.doubts()


def test_the_counter_of_opensignals_shows_lost_rows(beats, tmp_path):
    (tmp_path / "a.txt").write_text(opensignals(lost=range(2000, 2010)))
    recording = beats(tmp_path / "a.txt")
    assert recording.n_gaps == 1 and recording.span_s[1] == pytest.approx(TIMES[-1], abs=0.001)


def test_a_given_rate_overrules_a_stated_one_with_a_doubt(beats, tmp_path):
    (tmp_path / "a.txt").write_text("Sampling rate: 1 kHz\n" + rows(ecg=ECG))
    recording = beats(tmp_path / "a.txt", "--sampling-hz", 250)
    assert is_right(recording) and "states a rate of 1000 Hz" in recording.doubts()[0]


def test_a_clock_may_drift_but_not_step_back(beats, tmp_path):
    (tmp_path / "a.csv").write_text("time,ecg\n" + rows(time=CLOCK + 0.01 * np.sin(CLOCK * np.pi / 20), ecg=ECG))
    assert is_right(beats(tmp_path / "a.csv"))
    (tmp_path / "b.csv").write_text("time,ecg\n" + rows(time=CLOCK - 0.02 * (CLOCK > 9), ecg=ECG))
    with pytest.raises(hra.HraError, match="equal steps"):
        beats(tmp_path / "b.csv")


def test_bids(beats, tmp_path):
    path = tmp_path / "sub-1_physio.tsv.gz"
    path.write_bytes(gzip.compress(rows("\t", a=0, b=ECG, c=pressure_of(TIMES, 250, 20) / 7.50062).encode()))
    with pytest.raises(hra.HraError, match="needs sub-1_physio.json"):
        beats(path)
    facts = {"SamplingFrequency": 250, "StartTime": -3, "Columns": ["trigger", "ecg", "bp"], "bp": {"Units": "kPa"}}
    (tmp_path / "sub-1_physio.json").write_text(json.dumps(facts))
    recording = beats(path)
    assert is_right(recording, -3) and recording.beats["sbp"].median() == pytest.approx(122, abs=1)


def as_edf(path, text="supine"):
    file, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    marks = [edfio.EdfAnnotation(10, None, text)]
    file([signal(ECG, 250, label="ECG")], annotations=marks, patient=edfio.Patient(name="Kowalska")).write(path)
    return path


@pytest.mark.parametrize("name", ["a.edf", "a.bdf"])
@pytest.mark.parametrize("padding", [b"", b"\0" * 3000, b" " * 3000], ids=["whole", "zeros", "spaces"])
def test_padding_and_an_annotation_of_two_lines(name, padding, beats, tmp_path):
    path = as_edf(tmp_path / name, "supine\nrest")
    path.write_bytes(path.read_bytes() + padding)
    recording = beats(path)
    assert is_right(recording) and not recording.doubts()
    assert recording.events.to_numpy().tolist() == [[10, "supine rest"]]


def test_an_edf_file_whose_first_record_starts_late(beats, tmp_path):
    start = pd.Timestamp("10:00:00.4").time()
    signals, marks = [edfio.EdfSignal(ECG, 250, label="ECG")], [edfio.EdfAnnotation(10, None, "supine")]
    edfio.Edf(signals, annotations=marks, starttime=start, data_record_duration=0.1).write(tmp_path / "a.edf")
    recording = beats(tmp_path / "a.edf")
    assert is_right(recording) and recording.events.to_numpy().tolist() == [[10, "supine"]]


def as_wfdb(folder, first_line="a 1 250 5000"):
    (folder / "a.dat").write_bytes((1000 * ECG).astype("<i2").tobytes())
    (folder / "a.hea").write_text(f"{first_line}\na.dat 16 1000/mV 16 0 0 0 0 ECG\n# Kowalska\n")
    return folder / "a.hea"


@pytest.mark.parametrize("first_line", ["a 1 250 0", "a 1", "a 1 250/1000(0) 5000 10:00:00 2006"])
def test_a_wfdb_header_without_a_length_or_a_whole_date(first_line, beats, tmp_path):
    recording = beats(as_wfdb(tmp_path, first_line))
    assert is_right(recording) and not recording.doubts()


def test_memory_follows_the_samples_that_exist(beats, tmp_path):
    beats(as_edf(tmp_path / "first.edf"))  # so that loading the libraries is not measured
    tracemalloc.start()
    recording = beats(as_wfdb(tmp_path, f"a 1 250 {10**14}"))
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert is_right(recording) and "a.dat is cut off: it holds 5000 of" in recording.doubts()[0] and most < 50e6


@pytest.mark.parametrize("stray", ["tilt at 10:15\n", ""])
def test_a_stray_annotation_file_is_a_doubt(stray, beats, tmp_path):
    (tmp_path / "a.ann").write_text(stray)
    recording = beats(as_wfdb(tmp_path))
    assert is_right(recording) and "a.ann is no WFDB annotation file" in recording.doubts()[0]


@pytest.mark.parametrize("comment", ["supine", "## supine"])
@pytest.mark.parametrize("defined", [{}, {"fs": 500, "custom_labels": [(42, "z", "a mark of our own")]}])
def test_a_comment_at_sample_0(comment, defined, beats, tmp_path):
    header = as_wfdb(tmp_path)
    samples = np.r_[0, TIMES * defined.get("fs", 250)].round().astype(int)
    notes = {"symbol": ['"'] + ["N"] * TIMES.size, "aux_note": [comment] + [""] * TIMES.size}
    wfdb.wrann("a", "atr", samples, **notes, **defined, write_dir=str(tmp_path))
    for recording in (beats(header), hra.read(tmp_path / "a.atr")):
        assert recording.events.to_numpy().tolist() == [[0, "supine"]]
        assert recording.span_s[1] == pytest.approx(TIMES[-1], abs=0.003)


@pytest.mark.parametrize("type_code", ["defl", None])
def test_a_seam_of_an_old_biopac_file_and_a_marker_far_outside(type_code, beats, tmp_path, monkeypatch):
    """bioread cannot write a file, so its result is made up."""
    channel = SimpleNamespace(name="ECG100C", units="mV", samples_per_second=250.0, data=ECG)
    labels = {TIMES[9] + 0.4: "Segment 2", 15: "tilt", 9000: "end"}
    marks = [SimpleNamespace(time_index=time, text=text, type_code=type_code) for time, text in labels.items()]
    for name in ("read", "read_headers"):
        monkeypatch.setattr(bioread, name, lambda *_: SimpleNamespace(channels=[channel], event_markers=marks))
    (tmp_path / "a.acq").touch()
    recording = beats(tmp_path / "a.acq")
    assert recording.n_gaps == 1 and "their times may be wrong ('end' at 9000.0 s)" in recording.doubts()[1]


def test_a_folder_stands_for_its_recordings(beats, command, tmp_path):
    (raw := tmp_path / "raw").mkdir()
    with pytest.raises(hra.HraError, match="holds no waveform files"):
        beats(raw)
    as_wfdb(raw), as_edf(raw / "b.edf"), (raw / "notes.docx").touch(), (raw / "._b.edf").touch()
    assert command("beats", raw, "--out", tmp_path / "out", "--jobs", 1)[0] == 0
    assert sorted(path.name for path in (tmp_path / "out").glob("*.csv")) == ["a.csv", "b.csv"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(500), "v7.3"),
        ("a.mat", b"Kowalska" * 50, "no MATLAB file"),
        ("a.edf", b"Kowalska" * 50, "not that of an EDF"),
        ("a.acq", b"Kowalska" * 50, "not that of a Biopac"),
        ("a.hea", b"Kowalska\n", "first line"),
        ("a.hea", b"a/2 1 250 100\na_1 50\na_2 50\n", "several segments"),
        ("a.hea", b"a 0 250\n", "lists no signals"),
        ("a.hea", b"a 1 250\n???\n", "a line about a signal"),
        ("a.hea", b"a 1 250\nb.dat 16\n", "'b.dat', which is missing"),
        ("a.txt", b"", "empty"),
        ("a.txt", b"Interval=\t0.004 s\nChannelTitle=\tECG\n", "lacks its samples"),
        ("a.txt", b"Interval=\tsoon\nChannelTitle=\tECG\n1\n", "Interval"),
        ("a.txt", b"# OpenSignals\n# {\n", "OpenSignals"),
        ("a.csv", b"# hra beats,2\n", "table of beats already"),
        ("a.tsv.gz", gzip.compress(b"1\n" * 9000)[:40], "cannot be unpacked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_refusal_names_its_own_cause(name, content, cause, beats, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(hra.HraError, match=cause):
        beats(tmp_path / name)


def test_a_labchart_export_that_lacks_a_table(beats, tmp_path):
    savemat(tmp_path / "a.mat", {"data": ECG, "datastart": 1})
    with pytest.raises(hra.HraError, match="lacks dataend"):
        beats(tmp_path / "a.mat")


def test_a_channel_past_the_limit_is_refused(beats, tmp_path, monkeypatch):
    monkeypatch.setattr(channels, "MOST_SAMPLES", ECG.size - 1)
    (tmp_path / "c.csv").write_text(TEXTS["ns"])
    for path in (as_wfdb(tmp_path), as_edf(tmp_path / "b.edf"), tmp_path / "c.csv"):
        with pytest.raises(hra.HraError, match="longer than the limit"):
            beats(path)


def test_a_bug_is_not_called_a_damaged_file(beats, tmp_path, monkeypatch):
    monkeypatch.setattr(beats_command, "find_peaks", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        beats(as_wfdb(tmp_path))


def test_a_scale_or_a_delay_needs_a_pressure(beats, tmp_path):
    with pytest.raises(hra.HraError, match="Name it with --pressure"):
        beats(as_wfdb(tmp_path), "--pressure-scale", 100)


def test_read_spells_out_its_options(tmp_path):
    parameters = inspect.signature(hra.read).parameters.values()
    assert {each.name for each in parameters if each.kind is each.KEYWORD_ONLY} == set(OPTIONS)
    (tmp_path / "a.txt").write_text("0.8\n0.81\n0.79\n")
    assert hra.read(tmp_path / "a.txt", rr_unit="s", decimal=None).beats["rr"].tolist() == [800, 810, 790]
    with pytest.raises(hra.HraError, match="Did you mean 'rr_unit'"):
        hra.read(tmp_path / "a.txt", rr_units="s")
