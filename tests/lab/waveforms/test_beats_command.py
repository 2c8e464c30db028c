"""`hra beats`: the formats that it opens, the table that it writes, and what becomes of that table."""

import csv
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
from hra.lab.waveforms import channels, edf, physionet, text
from hra.lab.waveforms import picture as beats_picture
from hra.lab.waveforms.detection import find_peaks
from hra.lab.waveforms.signals import Signal
from hra.report import methods

beats = pytest.fixture(converter)

TIMES = r_times(20)
ECG, PRESSURE = ecg_of(TIMES, 250, 20), pressure_of(TIMES, 250, 20)
SAMPLES = pd.DataFrame({"time": np.arange(ECG.size) / 250, "ECG": ECG, "BP": PRESSURE}).round(4)
PATIENT = "Kowalska"
FORMAT_1 = """# hra beats,1
# source,'=p 1.edf
# format,EDF
# ecg,ECG II
# pressure,Finger
# sampling_hz,500
# detector,sleepecg 0.5.9
# hra,0.1.0
# doubt,"missing, flat or noisy"
time_s,rr_ms,sbp_mmhg,dbp_mmhg,marker
1.3,800.0,120.5,70.25,
2.13,830.0,,,
2.13,,,,"'=tilt, ""up"" #1"
12.13,10000.0,110.0,40.0,
20.0,810.0,121.0,71.0,
20.8,800.0,122.0,72.0,
"""


def as_table(folder, samples=SAMPLES, name="a.csv", **options):
    samples.to_csv(folder / name, **{"index": False} | options)
    return folder / name


def as_wfdb(folder):
    signals = {"sig_name": ["II", "ABP"], "units": ["mV", "mmHg"], "p_signal": np.c_[ECG, PRESSURE], "fmt": ["16"] * 2}
    wfdb.wrsamp("a", 250, **signals, comments=[PATIENT], write_dir=str(folder))
    notes = {"symbol": ["N", '"'], "aux_note": ["", "tilt up"], "write_dir": str(folder)}
    wfdb.wrann("a", "atr", np.array([100, 2500]), **notes)
    return folder / "a.dat"


def as_edf(folder):
    signals = [
        edfio.EdfSignal(pressure_of(TIMES, 100, 20) / 7.50062, 100, label="Finger", physical_dimension="kPa"),
        edfio.EdfSignal(ECG * 1000, 250, label="EKG", physical_dimension="uV"),
    ]
    marks = [edfio.EdfAnnotation(10, None, "tilt up")]
    edfio.Edf(signals, patient=edfio.Patient(name=PATIENT), annotations=marks).write(folder / "a.edf")
    return folder / "a.edf"


def as_labchart_text(folder, starts_s=(0,), decimal=".", time=True):
    rows = SAMPLES.iloc[:, 0 if time else 1 :].to_csv(sep="\t", header=False, index=False).splitlines()
    rows[2500] += "\t#* tilt up "
    blocks = [
        f"Interval=\t0.004 s\nExcelDateTime=\t{45000 + start / 86400:.16e}\t03/15/23 00:00:00\n"
        "ChannelTitle=\tECG\tFinger Pressure\nRange=\t2.000 mV\t10.000 V\nUnitName=\t*\tmmHg\n" + "\n".join(rows)
        for start in starts_s
    ]
    (folder / "a.txt").write_text("\n".join(blocks).replace(".", decimal) + "\n", newline="\r\n")
    return folder / "a.txt"


def as_labchart_mat(folder, starts_s=(0,)):
    """In the 16-bit form, with an empty channel between the two."""
    block, count = np.r_[ECG * 10_000, PRESSURE * 100 - 9000].round().astype(np.int16), len(starts_s)
    first = 1 + block.size * np.arange(count)

    def by_channel(*values):
        return np.array([np.broadcast_to(value, count) for value in values], float)

    content = {
        "data": np.tile(block, count),
        "datastart": by_channel(first, -1, first + ECG.size),
        "dataend": by_channel(first + ECG.size - 1, -1, first + block.size - 1),
        "samplerate": by_channel(250, 0, 250),
        "scaleunits": by_channel(1e-7, 0, 0.01),
        "scaleoffset": by_channel(0, 0, 9000),
        "unittextmap": by_channel(1, -1, 2),
        "titles": np.array(["ECG  ", "ECG 2", "BP   "]),
        "unittext": np.array(["V   ", "mmHg"]),
        "blocktimes": 738_960 + np.array(starts_s) / 86400,
        "tickrate": np.full(count, 1000.0),
        "com": np.array([[-1, number + 1, 10_000, 1, 1] for number in range(count)], float),
        "comtext": np.array(["tilt up  "]),
    }
    savemat(folder / "a.mat", content, format="4")
    return folder / "a.mat"


def as_marked_table(folder):
    event = np.where(SAMPLES["time"].between(10, 11), "tilt up", "0")
    return as_table(folder, SAMPLES.assign(name=PATIENT, event=event))


def is_right(recording, start_s=0):
    assert recording.beats["time_s"].to_numpy() == pytest.approx(start_s + TIMES[1:], abs=0.001)
    assert recording.beats["rr"].to_numpy() == pytest.approx(1000 * np.diff(TIMES), abs=0.5)
    assert recording.doubts() == []
    return True


@pytest.mark.parametrize(
    "write",
    [
        as_wfdb,
        as_edf,
        as_labchart_text,
        lambda folder: as_labchart_text(folder, decimal=",", time=False),
        as_labchart_mat,
        as_marked_table,
    ],
)
def test_every_format_gives_the_same_beats(write, beats, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "ROWS_AT_A_TIME", 999)
    monkeypatch.setattr(physionet, "FRAMES_AT_A_TIME", 1999)
    monkeypatch.setattr(edf, "BYTES_AT_A_TIME", 4999)
    path = write(tmp_path)
    recording = beats(path)
    assert is_right(recording)
    assert recording.beats["sbp"][2:].to_numpy() == pytest.approx(120 + np.arange(2, TIMES.size - 1) % 5, abs=0.4)
    assert recording.events.to_numpy().tolist() == [[10, "tilt up"]]
    origin = recording.origins[0]
    assert (origin["source"], origin["sampling_hz"]) == (path.name.replace(".dat", ".hea"), "250")
    with pytest.raises(hra.HraError, match="hra beats"):
        hra.read(path)


@pytest.mark.parametrize("write", [as_labchart_text, as_labchart_mat])
@pytest.mark.parametrize("later_s", [20, 100])
def test_labchart_blocks_keep_their_distance_and_a_gap(write, later_s, beats, tmp_path):
    recording = beats(write(tmp_path, (0, later_s)))
    assert recording.n_gaps == 1
    found = recording.beats.dropna(subset="rr")["time_s"].to_numpy()
    assert found == pytest.approx(np.r_[TIMES[1:], later_s + TIMES[1:]], abs=0.001)
    assert recording.events["time_s"].to_numpy() == pytest.approx([10, later_s, later_s + 10], abs=0.001)
    overlapping = write(tmp_path, (0, 5))
    with pytest.raises(hra.HraError, match="overlap"):
        beats(overlapping.rename(overlapping.with_stem("b")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [(b"+19\x14\x14", b"+99\x14\x14", "has breaks"), (b"tilt up", b"t\xeflt up", "not UTF-8")],
)
def test_an_edf_file_with_breaks_or_another_encoding_is_refused(old, new, message, beats, tmp_path):
    path = as_edf(tmp_path)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(hra.HraError, match=message):
        beats(path)


def test_biopac_segments_are_not_spliced(beats, tmp_path, monkeypatch):
    """bioread cannot write a file, so its result is made up."""
    channel = SimpleNamespace(name="ECG100C", units="mV", samples_per_second=250.0, data=ECG)
    marks = [SimpleNamespace(time_index=time, text="Segment", type_code="apnd") for time in (0, TIMES[9] + 0.4)]
    for name in ("read", "read_headers"):
        monkeypatch.setattr(bioread, name, lambda *_: SimpleNamespace(channels=[channel], event_markers=marks))
    (tmp_path / "a.acq").touch()
    recording = beats(tmp_path / "a.acq")
    assert (recording.n_gaps, len(recording.events), recording.beats["rr"].count()) == (1, 2, TIMES.size - 2)


def test_a_real_biopac_file(shared, beats):
    recording = beats(shared / "data/waveforms/biopac.acq")
    assert recording.signals == ["rr"] and recording.origins[0]["sampling_hz"] == "1000"
    assert recording.beats["rr"].between(600, 1200).all() and recording.span_s[1] > 60


@pytest.mark.parametrize(
    ("samples", "written", "options"),
    [
        (SAMPLES, {"sep": ";", "decimal": ",", "encoding": "utf-16"}, []),
        (SAMPLES, {"sep": " ", "header": False}, ["--ecg", "2"]),
        (SAMPLES, {"index": True}, ["--sampling-hz", 250]),
        (SAMPLES.eval("time = time * 1000").rename(columns={"time": "Time (ms)"}), {"sep": "\t"}, []),
        (SAMPLES.eval("time = time * 250"), {}, ["--sampling-hz", 250]),
        (SAMPLES.eval("time = time + 1.7e9"), {}, []),
        (SAMPLES[["ECG"]], {"header": False, "decimal": ",", "sep": ";"}, ["--sampling-hz", 250]),
        ((SAMPLES[["ECG", "BP"]] * [1000, 1] + [2000, 0]).astype(int), {}, ["--sampling-hz", 250]),
    ],
)
def test_layouts_of_a_plain_table(samples, written, options, beats, tmp_path):
    assert is_right(beats(as_table(tmp_path, samples, **written), *options))


def test_a_title_and_a_row_of_units(beats, tmp_path):
    rows = SAMPLES.eval("time = time * 1000").to_csv(header=False, index=False)
    (tmp_path / "a.csv").write_text(f"Patient {PATIENT}\n\ntime,ECG,BP\nms,mV,-\n{rows}")
    recording = beats(tmp_path / "a.csv")
    assert is_right(recording) and "sbp" in recording.signals


def test_rounded_times_give_the_rate_and_the_clock(beats, tmp_path):
    samples = pd.DataFrame({"t": (100 + np.arange(7200) / 360).round(3), "lead II": ecg_of(TIMES, 360, 20)})
    assert is_right(beats(as_table(tmp_path, samples)), 100)


def test_rows_that_are_absent_are_a_gap(beats, tmp_path):
    recording = beats(as_table(tmp_path, SAMPLES.query("not 8 < time < 11")))
    assert recording.n_gaps == 1 and "8.0–11.0" in recording.doubts()[0]
    assert recording.span_s[1] == pytest.approx(TIMES[-1], abs=0.001)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (SAMPLES[["ECG"]], [], "--sampling-hz"),
        (SAMPLES, ["--sampling-hz", 500], "says 250 Hz"),
        (SAMPLES.eval("time = time * 250"), [], "unit of its times"),
        (SAMPLES.eval("time = time + time ** 2 / 1000"), [], "equal steps"),
        (pd.concat([SAMPLES, SAMPLES]), [], "equal steps"),
        (SAMPLES.assign(ECG=SAMPLES["ECG"].astype(object).mask(SAMPLES.index == 700, "off")), [], "701 is 'off'"),
        (SAMPLES[["time", "BP"]], [], "pulses are no RR"),
        (SAMPLES, ["--ecg", "BP"], "pulses are no RR"),
        (SAMPLES, ["--ecg", "EKG"], "Did you mean 'ECG'"),
        (SAMPLES.eval("BP = BP / 100"), [], "--pressure none"),
        (SAMPLES.head(20), [], "no table of samples"),
    ],
)
def test_refusals_write_nothing(samples, options, message, beats, tmp_path):
    with pytest.raises(hra.HraError, match=message):
        beats(as_table(tmp_path, samples), *options)
    assert not list(tmp_path.glob("out/*"))


def test_channels_are_found_by_name_and_unit():
    units = {"ECG rate": "bpm", "V5": "mV", "MLII": "mV", "CO2": "mmHg", "Pressure": "cmH2O", "Ch 6": "mmHg"}
    there = [channels.Channel(name, unit, 250, None) for name, unit in units.items()]
    ecg = channels.ecg_of(there, None)
    assert (ecg.name, channels.ecg_of(there, "mlii").name) == ("V5", "MLII")
    assert channels.pressure_of(there, None, ecg).name == "Ch 6"
    there += [channels.Channel(name, "mmHg", 250, None) for name in ("Systolic BP", "fiAP", "reBAP")]
    with pytest.raises(hra.HraError, match="could be the pressure: fiAP, reBAP"):
        channels.pressure_of(there, None, ecg)
    with pytest.raises(hra.HraError, match="cmH2O"):
        channels.pressure_of(there, "5", ecg)
    assert channels.pressure_of(there, "none", ecg) is None


def test_a_bad_file_costs_only_itself_and_nothing_is_overwritten(beats, command, tmp_path):
    good = as_table(tmp_path, SAMPLES.assign(V1=ECG), "good.csv")
    (tmp_path / "bad.edf").write_text(f"0       {PATIENT}" * 30)
    twins = [as_table(tmp_path, name=name) for name in ("twin.csv", "TWIN.txt")]
    files = [tmp_path / "bad.edf", *twins, tmp_path / "absent.csv", good, good]
    status, printed, said = command("beats", *files, "--out", tmp_path / "out", "--jobs", 1)
    assert (status, printed) == (1, "") and "1 of 5 files" in said and PATIENT not in said
    assert "in 'ECG'" in said and "not used: V1" in said
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["good.csv", "good.png"]
    before = good.read_bytes()
    status, _, said = command("beats", good, "--out", tmp_path)
    assert status == 1 and "not overwritten" in said and good.read_bytes() == before


def test_files_run_side_by_side(command, tmp_path):
    files = [as_table(tmp_path, SAMPLES[["ECG"]], name) for name in ("a.csv", "b.csv")]
    status, _, said = command("beats", *files, "--out", tmp_path / "out", "--jobs", 2)
    assert status == 1 and said.count("--sampling-hz") == 2


def test_the_first_format_opens(tmp_path):
    (tmp_path / "a.csv").write_text(FORMAT_1)
    recording = hra.read(tmp_path / "a.csv")
    assert recording.raw["rr"].tolist() == pytest.approx([800, 830, 10_000, np.nan, 810, 800], nan_ok=True)
    assert recording.beats["status"].tolist() == ["ok", "ok", "impossible", "gap", "ok", "ok"]
    assert recording.events.to_numpy().tolist() == [[2.13, '=tilt, "up" #1']]
    assert recording.origins[0]["source"] == "=p 1.edf" and recording.doubts()[0] == "missing, flat or noisy"
    assert not recording.marks and not recording.raw["flagged"].any()


def test_a_table_that_a_spreadsheet_saved_again(tmp_path):
    rows = ["# hra beats;1;", "# source;a.edf;", "time_s;rr_ms;marker", "1,3;800;", "2,1305;830,5;tilt", ";;"]
    (tmp_path / "a.csv").write_text("\r\n".join(rows), encoding="utf-8-sig", newline="")
    recording = hra.read(tmp_path / "a.csv")
    assert recording.beats["rr"].tolist() == [800, 830.5] and recording.events["label"].tolist() == ["tilt"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("beats,1", "beats,3", "later hra"), ("marker", "flag", "columns"), ("830.0", "x", "text where a number")],
)
def test_a_changed_table_is_refused(old, new, message, tmp_path):
    (tmp_path / "a.csv").write_text(FORMAT_1.replace(old, new))
    with pytest.raises(hra.HraError, match=message):
        hra.read(tmp_path / "a.csv")


def test_the_close_ups_show_an_odd_beat_and_a_missed_one():
    ecg = ecg_of(np.delete(TIMES, 5), 250, 20) - 2 * ecg_of(TIMES[[18]], 250, 20, noise=0)
    assert sorted(beats_picture.most_doubtful(find_peaks(Signal(ecg, 250)))[:2]) == pytest.approx(
        TIMES[[4, 18]], abs=0.05
    )


def test_from_waveforms_to_a_methods_paragraph(command, tmp_path):
    """The name and the marker would be formulas to Matplotlib and to a spreadsheet."""
    times = r_times(70)
    samples = pd.DataFrame({"ecg": ecg_of(times, 250, 70), "abp": pressure_of(times, 250, 70), "marker": ""})
    samples.loc[500, "marker"] = r"=$\nothing$"
    path = as_table(tmp_path, samples, "$_{$.csv")
    assert command("beats", path, "--out", tmp_path / "out", "--sampling-hz", 250)[0] == 0
    assert (tmp_path / "out/$_{$.png").stat().st_size > 50_000
    written = (tmp_path / "out/$_{$.csv").read_text()
    assert r",'=$\nothing$" in written and tmp_path.name not in written
    assert command("check", tmp_path / "out")[0] == 0
    study = hra.Study(hra.load_cohort(tmp_path / "out/cohort.csv"), {"windows": {"rest": {"start": 2, "end": 65}}})
    paragraph = methods.preparation(study)
    assert all(words in paragraph for words in ("R waves were detected", "250 Hz", "sleepecg 0."))


def test_a_trigger_is_not_the_ecg_and_a_radial_line_is_the_pressure(beats, tmp_path):
    others = {"ECG trigger": ECG > 0.5, "Precordial ECG": ECG, "LBNP (mmHg)": 40, "Radial (mmHg)": PRESSURE}
    table = SAMPLES[["time"]].assign(**others).astype(float).round(4)
    (origin,) = beats(as_table(tmp_path, table)).origins
    assert (origin["ecg"], origin["pressure"]) == ("Precordial ECG", "Radial (mmHg)")


def test_a_counter_of_samples_shows_lost_rows(beats, tmp_path):
    table = SAMPLES[["ECG"]].rename_axis("sample").reset_index().drop(range(2000, 2025))
    recording = beats(as_table(tmp_path, table), "--sampling-hz", 250)
    assert recording.n_gaps == 1 and recording.beats["time_s"].iloc[-1] == pytest.approx(TIMES[-1], abs=0.001)


@pytest.mark.parametrize(("preamble", "columns"), [(f"{PATIENT} 1950", ["ECG"]), (f"Name,{PATIENT}", ["time", "ECG"])])
def test_a_line_about_the_patient_names_no_channel(beats, tmp_path, preamble, columns):
    (path := tmp_path / "a.csv").write_text(f"{preamble}\n" + SAMPLES[columns].to_csv(header=False, index=False))
    assert beats(path, "--sampling-hz", 250).origins[0]["ecg"] == str(len(columns))


def test_a_cut_off_edf_is_a_doubt(beats, tmp_path):
    path = as_edf(tmp_path)
    path.write_bytes(path.read_bytes()[:-4000])
    assert any("cut off after 14 of its 20 records" in doubt for doubt in beats(path).doubts())


def test_channels_with_clocks_of_their_own_are_refused(beats, tmp_path):
    table = pd.concat([SAMPLES[["time", "ECG"]], SAMPLES[["time", "BP"]][::2].reset_index(drop=True)], axis=1)
    with pytest.raises(hra.HraError, match="time columns of their own"):
        beats(as_table(tmp_path, table))


def test_comments_after_the_last_column_are_markers(beats, tmp_path):
    rows = SAMPLES.to_csv(sep="\t", header=False, index=False).splitlines()
    rows[4500] += "\t#* tilt up\t#2 cuff"
    (path := tmp_path / "a.txt").write_text("\n".join(rows))
    assert beats(path, "--ecg", 2).events.to_numpy().tolist() == [[18, "tilt up"], [18, "cuff"]]


@pytest.mark.parametrize(("unit", "per_s"), [("sec", 1), ("milliSec", 1000), ("min", 1 / 60)])
def test_the_text_of_acqknowledge(beats, tmp_path, unit, per_s):
    rows = SAMPLES.assign(time=SAMPLES["time"] * per_s).to_csv(sep="\t", header=False, index=False)
    (path := tmp_path / "a.txt").write_text(f"{unit}\tECG\tBP\t\n\t5000\t5000\t\n{rows}")
    assert beats(path).beats["rr"].to_numpy() == pytest.approx(1000 * np.diff(TIMES), abs=0.5)


@pytest.mark.parametrize(
    "header",
    [
        "# time ECG BP",
        "Time (s)   ECG (mV)   BP (mmHg)",
        "time ECG BP\nsec Volts mmHg",
        "# 2024-03-01 10:15:00\n# time ECG BP",
    ],
)
def test_names_between_spaces_stand_over_their_own_columns(beats, tmp_path, header):
    np.savetxt(tmp_path / "a.txt", SAMPLES, "%.4f", header=header, comments="")
    recording = beats(tmp_path / "a.txt")
    assert is_right(recording) and recording.beats["sbp"].median() == pytest.approx(122, abs=1)


@pytest.mark.parametrize(
    ("preamble", "ending"),
    [
        (f"ECG of Anna {PATIENT}\n", "\n"),
        (f"C:\\ECG\\{PATIENT}\\rest.acq\n", "\n"),
        (f"Name,{PATIENT}\nSample Rate,250 hertz\n\nLead,Lead I\nUnit,µV\n\n", "\n"),
        ("ECG\n", "\r\r\n"),
    ],
)
def test_one_column_under_a_preamble(beats, tmp_path, preamble, ending):
    (tmp_path / "a.txt").write_bytes((preamble + "".join(f"{value}{ending}" for value in SAMPLES["ECG"])).encode())
    assert is_right(beats(tmp_path / "a.txt", "--sampling-hz", 250))


@pytest.mark.parametrize("name", ["time_us", "Unit_Timestamp_CAL"])
def test_any_column_of_times_shows_lost_rows(beats, tmp_path, name):
    samples = SAMPLES.query("not 8 < time < 11").eval("time = time * 1e6").rename(columns={"time": name})
    assert beats(as_table(tmp_path, samples), "--sampling-hz", 250).n_gaps == 1


def test_a_recording_across_midnight(beats, tmp_path):
    clock = pd.Timestamp("2024-03-05 23:59:50") + pd.to_timedelta(SAMPLES["time"], "s")
    assert is_right(beats(as_table(tmp_path, SAMPLES.assign(time=clock.dt.strftime("%H:%M:%S.%f")))), 86_390)


@pytest.mark.parametrize("name", ["finger_ppg", "Finger Pleth", "Finger PPG (mmHg)", "BP cmH2O"])
def test_a_pulse_wave_that_is_no_pressure_in_mmhg_is_not_taken(beats, tmp_path, name):
    assert beats(as_table(tmp_path, SAMPLES.rename(columns={"BP": name}))).signals == ["rr"]


@pytest.mark.parametrize("name", ["Event Marker", "Marker 1", "annotation"])
def test_other_names_for_the_markers(beats, tmp_path, name):
    samples = SAMPLES.assign(**{name: np.where(SAMPLES.index == 4500, "tilt", "")})
    assert beats(as_table(tmp_path, samples)).events.to_numpy().tolist() == [[18, "tilt"]]


def test_a_signal_that_is_called_marker_gives_no_markers(beats, tmp_path):
    recording = beats(as_table(tmp_path, SAMPLES.assign(Marker=SAMPLES["ECG"])))
    assert recording.events.empty and "changes too often" in recording.doubts()[0]


@pytest.mark.parametrize("comments", [{900: '"rest'}, {900: '"rest', 3000: 'end"'}])
def test_a_stray_quote_swallows_no_samples(beats, tmp_path, comments):
    with pytest.raises(hra.HraError, match="quote"):
        beats(as_table(tmp_path, SAMPLES.assign(comment=pd.Series(comments)), quoting=csv.QUOTE_NONE, quotechar="|"))


def test_rounding_in_the_times_of_edf_records_is_no_break(beats, tmp_path):
    marks = [edfio.EdfAnnotation(10, None, "tilt up")]
    edfio.Edf([edfio.EdfSignal(ECG, 250, label="ECG")], annotations=marks, data_record_duration=0.1).write(
        tmp_path / "a.edf"
    )
    assert is_right(beats(tmp_path / "a.edf"))


def test_the_plain_time_column_is_the_clock(beats, tmp_path):
    samples = SAMPLES.assign(**{"Clock time": SAMPLES["time"] + 36_900})[["Clock time", "time", "ECG"]]
    assert is_right(beats(as_table(tmp_path, samples)))


def test_an_empty_channel_keeps_its_number(beats, tmp_path):
    samples = SAMPLES[["time"]].assign(BP=np.nan, b=SAMPLES["ECG"], c=SAMPLES["BP"])
    assert is_right(beats(as_table(tmp_path, samples), "--ecg", 2, "--pressure", "none"))


def test_a_comment_may_take_two_lines(beats, tmp_path):
    recording = beats(as_table(tmp_path, SAMPLES.assign(comment=pd.Series({3000: "tilt\nup"}))))
    assert recording.events.to_numpy().tolist() == [[12, "tilt up"]]
