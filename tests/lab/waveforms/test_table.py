"""Format 2 of the table of beats, and the way back from it to the waveform."""

import csv
import shutil

import edfio
import numpy as np
import openpyxl
import pandas as pd
import pytest
from made_up_signals import ecg_of, pressure_of, r_times
from matplotlib.figure import Figure

import hra
from hra.lab.readers import beat_table
from hra.lab.waveforms import picture
from hra.lab.waveforms.origin import open_source, snap

TIMES = r_times(20)
ECG = -ecg_of(TIMES, 250, 20)
FORMAT_2 = """# hra beats,2
# rows,9
# source,p 1.edf
# sampling_hz,500
# doubt,"missing, ""flat"" or noisy"
time_s,rr_ms,flag,reason,marker
0.5,,,unlike the usual beat,
1.3,800.0,1,,
2.13,830.0,0,,
2.13,,,,'=tilt
2.6,470.0,1,may be a T wave,
2.95,350.0,1,,
3.2,,0,,
4.0,800.0,0,,
4.81,810.0,0,,
"""


def as_workbook(path, text):
    book = openpyxl.Workbook()
    for row in csv.reader(text.splitlines()):
        book.active.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
    book.save(path)


@pytest.mark.parametrize(
    "save",
    [
        lambda path, text: path.write_text(text),
        lambda path, text: path.write_text(f"sep=,\n{text}"),
        as_workbook,
    ],
)
def test_format_2_keeps_everything_however_it_is_saved(save, tmp_path):
    save(tmp_path / "a", FORMAT_2)
    recording = hra.read(tmp_path / "a")
    assert recording.beats["status"].tolist() == ["flagged", "ok", "flagged", "flagged", "missing", "ok", "ok"]
    assert recording.marks == {0.5: "unlike the usual beat", 2.6: "may be a T wave"}
    assert recording.corrected(keep=[2.6]).beats["rr"][2] == 470
    assert beat_table.write(recording) == FORMAT_2


def test_a_table_that_is_cut_anywhere_is_refused(tmp_path):
    for end in range(len("# hra beats,2"), len(FORMAT_2) - 1):
        (tmp_path / "a.csv").write_text(FORMAT_2[:end])
        with pytest.raises(hra.HraError, match="cut off"):
            hra.read(tmp_path / "a.csv")


def test_marked_intervals_stay_flagged_in_an_ordinary_table(tmp_path):
    recording = hra.detect_beats(ECG + 2 * ecg_of(TIMES[[9]], 250, 20, noise=0), 250)
    assert list(recording.marks) == pytest.approx([TIMES[9]], abs=0.05)
    lines = beat_table.write(recording).splitlines(keepends=True)
    (tmp_path / "a.csv").write_text("".join(line for line in lines if not line.startswith("#")))
    assert np.flatnonzero(hra.read(tmp_path / "a.csv").raw["flagged"]).tolist() == [8, 9]


@pytest.fixture
def convert(command, monkeypatch):
    monkeypatch.setattr(picture, "beats_picture", lambda *_: Figure((1, 1)))

    def run(path, out, *options):
        status, _, said = command("beats", path, "--out", out, *options)
        assert not status, said
        return out / f"{path.stem}.csv"

    return run


def write_edf(path, ecg=ECG):
    path.parent.mkdir(parents=True, exist_ok=True)
    volts = pressure_of(TIMES + 0.5, 100, 20) / 100
    signals = [edfio.EdfSignal(ecg, 250, label="ECG"), edfio.EdfSignal(volts, 100, label="BP", physical_dimension="V")]
    edfio.Edf(signals).write(path)
    return path


def test_a_table_leads_to_its_waveform_after_both_have_moved(convert, tmp_path):
    options = ["--pressure-scale", 100, "--pressure-delay-s", 0.5]
    convert(write_edf(tmp_path / "study/raw/a.edf"), tmp_path / "study/beats", *options)
    table = shutil.move(tmp_path / "study", tmp_path / "moved") / "beats/a.csv"
    recording = hra.read(table)
    assert "study" not in table.read_text() and recording.origins[0]["folder"] == "../raw"
    source = open_source(recording.origins[0], table)
    assert source is open_source(recording.origins[0], table)
    time_s, mmhg = source.pressure.between(TIMES[8], TIMES[9])
    assert (time_s[mmhg.argmax()], mmhg.max()) == pytest.approx((TIMES[8] + 0.25, 123), abs=0.1)
    assert recording.beats["sbp"][8] == pytest.approx(123, abs=0.4)
    for time in recording.beats["time_s"]:
        assert snap(source, time + 0.07) == pytest.approx(time, abs=1e-5)
    with pytest.raises(hra.HraError, match="no peak"):
        snap(source, 500)


def test_another_waveform_or_none_is_noticed(convert, tmp_path):
    table = convert(write_edf(tmp_path / "raw/a.edf"), tmp_path / "beats")
    (origin,) = hra.read(table).origins
    write_edf(tmp_path / "other/a.edf", np.roll(ECG, 1))
    with pytest.raises(hra.HraError, match="not the ECG that the beats came from"):
        open_source(origin, table, tmp_path / "other")
    format_1 = {key: origin[key] for key in ("source", "ecg", "sampling_hz")}
    with pytest.raises(hra.HraError, match="a.edf was not found"):
        open_source(format_1, table)
    assert open_source(format_1, table, tmp_path / "raw").ecg.samples == pytest.approx(ECG, abs=1e-4)


def test_the_way_back_never_names_a_home_folder(convert, command, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "users/kowalska"))
    waveform = write_edf(tmp_path / "users/kowalska/raw/a.edf")
    assert "kowalska" not in convert(waveform, tmp_path / "out").read_text()
    assert "the explorer will ask for it" in command("beats", waveform, "--out", tmp_path / "other")[2]
    assert "# folder,../raw\n" in convert(waveform, tmp_path / "users/kowalska/out").read_text()


def test_a_clock_that_jumps_by_days_stores_no_more_than_its_samples(convert, tmp_path):
    time = np.arange(ECG.size) / 250
    samples = pd.DataFrame({"time_s": np.r_[7 + time, 800_000 + time].round(3), "ECG": np.tile(ECG, 2)})
    samples.to_csv(tmp_path / "a.csv", index=False)
    table = convert(tmp_path / "a.csv", tmp_path / "beats")
    recording = hra.read(table)
    found = recording.beats.dropna(subset="rr")["time_s"].to_numpy()
    assert found == pytest.approx(np.r_[7 + TIMES[1:], 800_000 + TIMES[1:]], abs=0.001)
    source = open_source(recording.origins[0], table)
    assert source.ecg.start_s == 7 and source.ecg.samples.size < 3 * ECG.size
    assert snap(source, found[-3] - 0.05) == pytest.approx(found[-3], abs=1e-5)
