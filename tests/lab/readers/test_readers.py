import io
import subprocess
import sys
import zipfile

import layouts
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

import hra
from hra.lab.readers import excel
from hra.text import files

BEATS = layouts.made_up()
FRACTIONAL = BEATS.assign(sbp=BEATS["sbp"] + 0.5)
CLEAN = FRACTIONAL.to_csv(index=False)
reusing_tmp_path = settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=200)


@pytest.fixture
def read(tmp_path):
    def written(content, **options):
        (path := tmp_path / "beats.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return hra.read(path, **options)

    return written


def column(values):
    return "".join(f"{value}\n" for value in values)


def same(recording, expected, names=("time_s", "rr", "sbp", "dbp")):
    np.testing.assert_allclose(recording.beats[list(names)], expected[list(names)], atol=1e-4)


SAVED = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "a code page": lambda text: ("Zażółć gęślą\n" + text).encode("cp1250"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",,", ",NaN,NaN").replace(",", "   "),
    "padded cells": lambda text: text.replace(",", " , "),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: FRACTIONAL.to_csv(index=False, decimal=","),
    "upper case": lambda text: text.upper(),
    "other names": lambda text: text.replace("time_s,rr,sbp,dbp", "Time [s],IBI (ms),Systolic,DIA_mmHg"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "title rows": lambda text: "Tilt test 7, 2020\nRR\nAge,30\n\n" + text,
    "a units row": lambda text: text.replace("\n", "\n[s],[ms],[mmHg],[mmHg]\n", 1),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,,\n\n", 9),
    "a footer": lambda text: text + "\nMean,880,120,72\nExported by a device\n",
    "an index": lambda text: FRACTIONAL.to_csv(),
    "other order": lambda text: FRACTIONAL[["dbp", "rr", "time_s", "sbp"]].to_csv(index=False),
    "seconds": lambda text: FRACTIONAL.assign(rr=BEATS["rr"] / 1000).to_csv(index=False),
    "time marks the start": lambda text: FRACTIONAL.assign(time_s=BEATS["time_s"] - BEATS["rr"] / 1000).to_csv(
        index=False
    ),
    "time in minutes": lambda text: (
        FRACTIONAL.assign(time_s=BEATS["time_s"] / 60).to_csv(index=False).replace("_s", "")
    ),
    "a workbook": lambda text: (FRACTIONAL.to_excel(book := io.BytesIO(), index=False, startrow=2), book.getvalue())[1],
}


@pytest.mark.parametrize("way", SAVED)
def test_a_table_however_saved(read, way):
    same(read(SAVED[way](CLEAN)), FRACTIONAL)


@pytest.mark.parametrize(
    ("text", "rr"),
    [
        ("0.80\n0.83\n0.82\n0.81\n0.80\n", [800, 830, 820, 810, 800]),
        ("0,80\n0,83\n1,02\n", [800, 830, 1020]),
        ("812,5\n790,0\n801,25\n", [812.5, 790, 801.25]),
        ("RR\n812,1\n790,2\n801,0\n", [812.1, 790.2, 801]),
        ("RR,flag\n812,0\n790,0\n801,1\n", [812, 790, np.nan]),
        ("1,812\n2,790\n3,801\n", [812, 790, 801]),
        ("RR\n990\n1,012\n985\n", [990, 1012, 985]),
        ('rr\n800\n810\n""\n900\nNaN\n#N/A\n890\n', [800, 810, np.nan, 900, np.nan, np.nan, 890]),
        ("0.8,800\n1.61,810\n10.9,900\n11.79,890\n", [800, 810, np.nan, 900, 890]),
        ("# time rr\n0.8 800\n# a remark\n1.61 810\n2.4 790\n", [800, 810, 790]),
        ("RR;annotation\n800;N\n810;Tilt up\n500;V\n790;\n", [800, 810, np.nan, 790]),
        ("800\n810\n820\n", [800, 810, 820]),
        ("time,rr\n0.812,812.0\n1.642,830.0\n2.463,821.0\n3.273,810.0\n", [812, 830, 821, 810]),
        ("RR,Valid\n800,1\n810,1\n790,0\n", [800, 810, np.nan]),
        ("Beat,RR\n1,800\n2,810\n3,790\n5,805\n6,800\n7,795\n", [800, 810, 790, np.nan, 805, 800, 795]),
    ],
)
def test_small_files(read, text, rr):
    np.testing.assert_array_equal(read(text).beats["rr"], rr)


def test_a_clock_in_whole_seconds_shows_no_false_gaps(read):
    same(read(BEATS.assign(time_s=BEATS["time_s"].astype(int)).to_csv(index=False)), BEATS, ["rr"])


ecg = 1000 + np.random.default_rng(0).integers(-4, 5, 5000) + 200 * (np.arange(5000) % 290 < 7)
REFUSED = {
    "sample numbers": column((BEATS["time_s"] * 250).astype(int)),
    "heart rate": "RR\n" + column((60000 / BEATS["rr"]).round()),
    "bpm": "time,HR\n1,70\n2,71\n3,70\n",
    "waveform": column(ecg),
    "resampled": pd.DataFrame({"time": np.arange(200) / 4, "rr": BEATS["rr"]}).to_csv(index=False),
    "could each be RR": "RR,IBI\n800,801\n810,812\n",
    "'1' and '2' could each": "800 801\n810 812\n790 780\n",
    "empty": " \n",
    "binary": bytes(range(256)),
    "no pair": "RR\n800\n",
    "no numbers": "Dear colleague,\nthe file follows.\n",
    "line 4 has 'artefact'": "RR\n800\n810\nartefact\n790\n800\n",
    "line 3 has 3 cells": "RR,SBP\n800,120\n1,010,121\n790,122\n",
    "backwards at line 4": "time,rr\n0.8,800\n1.6,800\n0.8,800\n1.6,800\n",
    "repeats the time": "time,rr\n0.8,800\n1.61,810\n1.61,810\n2.4,790\n",
    "does not advance": BEATS.assign(rr=BEATS["rr"] / 2).to_csv(index=False),
    "said to be in ms": "RR (ms)\n0.8\n0.81\n0.79\n",
    "mixes seconds": column([800, 810, 790, 805, 0.8, 0.81, 0.79, 800]),
    "decimal comma, or an interval and a flag": "812,0\n790,1\n801,0\n",
    "looks like flags": "812;0\n790;1\n801;0\n",
    "would reject": "rr,flag\n800,1\n810,1\n790,1\n",
    "in kpa": "rr,sbp (kPa)\n800,16\n810,16\n",
    "holds no beats": "BeatScope Easy\nTime (s);BRS (ms/mmHg)\n1;2\n",
    "damaged workbook": b"PK\x03\x04 and no more",
    "no Task Force Monitor export": b"MATLAB 7.3 MAT-file" + bytes(200),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_the_file_and_the_cause(read, cause):
    with pytest.raises(hra.HraError, match=f"beats.csv: .*{cause}"):
        read(REFUSED[cause])


def test_options_override_the_guesses_and_the_guesses_are_options(read):
    found = read("RR,IBI,p\n800,801,120\n810,812,121\n", rr_column="ibi", sbp_column=3, resolution_ms=4)
    assert found.beats[["rr", "sbp"]].to_numpy().tolist() == [[801, 120], [812, 121]] and found.resolution_ms == 4
    assert read(CLEAN, time_marks="start").beats["time_s"][0] == pytest.approx(2 * BEATS["time_s"][0])
    assert read(CLEAN, sbp_column="none").signals == ["rr", "dbp"]
    same(read(CLEAN, **read(CLEAN).guesses), FRACTIONAL)
    with pytest.raises(hra.HraError, match="Did you mean 'rr_unit'"):
        read(CLEAN, rr_units="s")


@pytest.mark.parametrize(
    "write", [layouts.task_force, layouts.nova, layouts.beatscope, layouts.rea, layouts.spreadsheet]
)
def test_devices_with_pressure(tmp_path, write):
    found = hra.read(write(tmp_path / "any name.dat2", BEATS, [(100, "Tilt up")]))
    same(found, BEATS)
    same(hra.read(tmp_path / "any name.dat2", **found.guesses), BEATS)
    assert "Private Name" not in found._repr_html_()
    if write not in (layouts.rea, layouts.spreadsheet):
        assert found.events.to_numpy().tolist() == [[pytest.approx(100, abs=1), "Tilt up"]]


@pytest.mark.parametrize("write", [layouts.polar_hrm, layouts.polar_logger, layouts.empatica])
def test_devices_without_pressure(tmp_path, write):
    same(hra.read(write(tmp_path / "file", BEATS)), BEATS, ["time_s", "rr"])


@pytest.mark.parametrize("write", [layouts.empatica, layouts.polar_logger, layouts.beatscope, layouts.nova])
def test_lost_beats_are_a_gap(tmp_path, write):
    rr = hra.read(write(tmp_path / "file", BEATS.drop(range(80, 100)))).beats["rr"]
    np.testing.assert_array_equal(rr, [*BEATS["rr"][:80], np.nan, *BEATS["rr"][100:]])


def test_each_devices_traps(tmp_path):
    path = tmp_path / "file"
    same(hra.read(layouts.nova(path, BEATS, separator="\t")), BEATS)
    assert hra.read(layouts.rea(path, BEATS, flagged=[5])).beats.loc[5, ["rr", "sbp"]].isna().all()
    ceiling = pd.DataFrame(
        {"rr": [800, 810, 4095, 820, 800.0], "time_s": [0.8, 1.61, 5.705, 10.82, 11.62], "sbp": 120, "dbp": 70}
    )
    assert hra.vasis(hra.read(layouts.beatscope(path, ceiling)).raw["rr"]) == "VVS1"
    with pytest.raises(hra.HraError, match="heart rate"):
        hra.read(layouts.polar_hrm(path, BEATS, interval=5))


@pytest.mark.parametrize("restarts", [False, True])
def test_task_force_mat(tmp_path, restarts):
    def pieces(values):
        cell = np.empty(2, object)
        cell[:] = [values[:120].to_numpy(), values[120:].to_numpy()]
        return cell

    tilt = BEATS["time_s"][119]
    time = BEATS["time_s"] - restarts * tilt * (BEATS.index >= 120)
    struct = {
        "Zeit": pieces(time),
        "RRI": pieces(BEATS["rr"]),
        "sBP": pieces(BEATS["sbp"]),
        "dBP": pieces(BEATS["dbp"]),
    }
    savemat(
        tmp_path / "a.mat",
        {"BeatToBeat": struct, "IV": {"Name": np.array(["Rest", "Tilt"], object), "Reltime": [0, tilt]}},
    )
    found = hra.read(tmp_path / "a.mat")
    same(found, BEATS)
    assert found.events.to_numpy().tolist() == [[0, "Rest"], [tilt, "Tilt"]]


def test_wfdb_annotations(tmp_path):
    import wfdb

    (tmp_path / "r.hea").write_text("r 0 250 5000\n")
    samples, notes = np.array([100, 300, 350, 505, 650, 900, 1100]), ["", "", "Tilt up", "", "", "", ""]
    wfdb.wrann("r", "atr", samples, list('NN"NVNN'), aux_note=notes, write_dir=str(tmp_path))
    found = hra.read(tmp_path / "r.atr")
    np.testing.assert_array_equal(found.beats["rr"], [800, 820, np.nan, np.nan, 800])
    assert found.events.to_numpy().tolist() == [[1.4, "Tilt up"]]


@reusing_tmp_path
@given(
    st.lists(st.integers(4000, 15000), min_size=4, max_size=40).filter(lambda rr: (np.diff(rr) < 0).sum() > 1),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", ","), (" ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([1, 1000]),
    st.sampled_from([["rr"], ["time_s", "rr"], ["rr", "sbp"], ["sbp", "rr", "time_s"]]),
    st.sampled_from([1, 10]),
)
def test_a_written_table_reads_back(read, tenths, marks, encoding, end, unit, names, step):
    tenths = np.array(tenths) // step * step
    table = pd.DataFrame({"rr": tenths / 10, "time_s": np.cumsum(tenths) / 10_000, "sbp": 120.5})
    text = table.assign(rr=table["rr"] / unit)[names].to_csv(
        sep=marks[0], decimal=marks[1], lineterminator=end, index=False
    )
    found = read(text.encode(encoding))
    same(found, table, names)
    assert found.doubts() == []


@reusing_tmp_path
@given(st.sampled_from(layouts.ALL), st.integers(40, 150), st.integers(0, 10_000), st.integers(450, 1400))
def test_every_layout_reads_back(tmp_path, write, n, seed, level):
    beats = layouts.made_up(n, seed, level)
    found = hra.read(write(tmp_path / write.__name__, beats))
    same(found, beats, found.signals[:3])
    assert found.n_gaps == 0


PIECES = [
    *'\n\n\n,;\t ."#:-',
    "RR",
    "time",
    "sbp",
    "flag",
    "marker",
    "800",
    "0.81",
    "790",
    "1",
    "nan",
    "1e999",
    "0:01",
    "é",
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@reusing_tmp_path
@given(st.one_of(st.binary(max_size=200), st.lists(st.sampled_from(PIECES), max_size=60).map("".join)))
def test_arbitrary_bytes_give_a_recording_or_our_own_error(read, content):
    try:
        assert hra.asymmetry(read(content).beats["rr"])["n_pairs"] > 0
    except hra.HraError as error:
        assert "beats.csv" in str(error) and "unexpectedly" not in str(error)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@reusing_tmp_path
@given(
    st.sampled_from(
        [layouts.task_force, layouts.nova, layouts.beatscope, layouts.rea, layouts.polar_logger, layouts.empatica]
    ),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 60), st.sampled_from(PIECES)), min_size=1, max_size=4),
)
def test_damaged_exports_give_a_recording_or_our_own_error(read, tmp_path, write, damage):
    data = write(tmp_path / "whole", BEATS[:12]).read_bytes()
    for place, length, piece in damage:
        at = int(place * len(data))
        data = data[:at] + piece.encode() + data[at + length :]
    try:
        assert read(data).facts()["beats"]
    except hra.HraError as error:
        assert "beats.csv" in str(error) and "unexpectedly" not in str(error)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_what_fuzzing_found(read):
    assert read("0.8\n1.7\n2.5\n3.4\n4.1\n1e300\n").beats["status"].iloc[-1] == "impossible"
    assert read("RR;b\n905;0\n895;0\n806;0\n888;0\n787;790\n", time_kind="packets").beats["rr"].count() == 5


def test_too_large_is_refused_without_being_loaded(tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(files.SIZE_LIMIT + 1)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/worksheets/sheet1.xml", bytes(2_000_000))
    with monkeypatch.context() as patch:
        patch.setattr(files, "SIZE_LIMIT", 1_000_000)
        with pytest.raises(hra.HraError, match="unpacks to 2 MB"):
            hra.read(tmp_path / "big.xlsx")
    monkeypatch.setattr("pathlib.Path.read_bytes", lambda path: pytest.fail("the file was loaded"))
    with pytest.raises(hra.HraError, match="limit is 200 MB"):
        hra.read(tmp_path / "big.csv")


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak memory from /proc")
def test_a_million_beats_fit_in_half_a_gigabyte(tmp_path):
    layouts.made_up(1_000_000).to_csv(tmp_path / "long.csv", index=False)
    code = (
        "import hra, sys; print(len(hra.read(sys.argv[1]).beats), open('/proc/self/status').read().split('VmHWM:')[1])"
    )
    beats, peak_kb = subprocess.check_output([sys.executable, "-c", code, tmp_path / "long.csv"], text=True).split()[:2]
    assert int(beats) == 1_000_000 and int(peak_kb) < 500_000


@pytest.mark.parametrize(("expected", "folder"), [("devices", ""), ("lookalikes", "lookalikes")])
def test_indices_of_real_and_look_alike_exports(shared, command, expected, folder):
    expected = pd.read_csv(shared / f"expected/{expected}.csv")
    status, out, _ = command(
        "indices", "--filter", "none", *(shared / "data" / folder / f for f in expected["file"].unique())
    )
    found = pd.read_csv(io.StringIO(out))
    assert status == 0 and found["signal"].tolist() == expected["signal"].tolist()
    np.testing.assert_allclose(found[expected.columns[2:]], expected.iloc[:, 2:], atol=1e-5, rtol=0)


def test_all_rest_recordings_are_read(shared, command):
    status, out, _ = command("indices", "--filter", "none", *(shared / "data/rest").iterdir())
    found = pd.read_csv(io.StringIO(out))
    assert status == 0 and len(found) == 40 and found["mean"].between(20, 1500).all()


@pytest.mark.parametrize("extra", ["a formatted cell", "a merged column"])
def test_a_workbook_ends_at_its_last_value(tmp_path, extra):
    def saved(name, rows):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        if extra == "a formatted cell":
            book.active["J1048576"].number_format = "0.00"
        else:
            book.active.merged_cells.add("C2:C1048576")
        book.save(tmp_path / name)
        return tmp_path / name

    beats = saved("beats.xlsx", [["RR"], [800], [810], [790]])
    sheet = saved("cohort.xlsx", [["subject", "file", "group"], ["a", "beats.xlsx", "VVS"], ["b", "beats.xlsx"]])
    assert excel.worksheets(beats.read_bytes()) == {"Sheet": ["RR", "800", "810", "790"]}
    assert hra.read(beats).beats["rr"].tolist() == [800, 810, 790]
    lines = excel.worksheets(sheet.read_bytes(), as_shown=True)["Sheet"]
    assert len(lines) == 3 and lines[2].endswith("VVS") == (extra == "a merged column")
    assert list(hra.load_cohort(sheet).subjects.index) == ["a", "b"]
