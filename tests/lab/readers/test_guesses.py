"""What the readers decide from evidence, and the doubts that they pass on."""

import io

import layouts
import numpy as np
import pandas as pd
import pytest
from conftest import tilt_test

import hra
from hra.lab.readers import beats, bulk
from hra.report import Report

BEATS = layouts.made_up()
TABLE = BEATS[["time_s", "rr"]]


@pytest.fixture
def read(tmp_path):
    def written(content, **options):
        text = content if isinstance(content, str) else content.to_csv(index=False)
        (tmp_path / "beats.csv").write_text(text, encoding="utf-8", newline="")
        return hra.read(tmp_path / "beats.csv", **options)

    return written


def same_rr(recording, expected):
    np.testing.assert_allclose(recording.beats["rr"], expected, atol=1e-5)


def with_gap(rr, start, stop):
    return [*rr[:start], np.nan, *rr[stop:]]


@pytest.mark.parametrize("level", [450, 700, 985, 1020, 1230])
@pytest.mark.parametrize("write", [layouts.strap, layouts.dated])
def test_on_a_loose_clock_only_a_lasting_lag_is_a_gap(tmp_path, write, level):
    made = layouts.made_up(300, level=level)
    assert hra.read(write(tmp_path / "a", made)).doubts() == []
    same_rr(hra.read(write(tmp_path / "a", made.drop(range(100, 110)))), with_gap(made["rr"], 100, 110))


def test_packets_that_stall_and_catch_up_are_no_gap(tmp_path):
    delay_ms = np.where(BEATS.index == 50, 8000, np.random.default_rng(0).exponential(60, len(BEATS)))
    same_rr(hra.read(layouts.strap(tmp_path / "a", BEATS, delay_ms=delay_ms)), BEATS["rr"])


@pytest.mark.parametrize("jitter_s", [0, 0.03])
def test_an_exact_clock_shows_every_lost_beat(read, jitter_s):
    jittered = TABLE.assign(time_s=TABLE["time_s"] + np.random.default_rng(0).uniform(0, jitter_s, len(TABLE)))
    found = read(jittered.drop(range(5, 200, 7)))
    assert found.n_gaps == 28 and found.guesses["time_kind"] == "exact" and "28 gaps" in found.doubts()[0]


def test_a_second_clock_that_shows_a_gap_is_not_passed_over(read):
    table = TABLE.rename(columns={"time_s": "wall"}).drop(range(80, 100))
    assert read(table).n_gaps == 1
    found = read(table.assign(time=table["rr"].cumsum()))
    assert found.n_gaps == 0 and "'wall' shows 1 more gap" in found.doubts()[0]


def test_intervals_in_1024ths_are_noted_and_can_be_converted(read):
    table = TABLE.assign(rr=TABLE["rr"] * 1.024)
    assert "outrun the clock by 2.4 %" in read(table).doubts()[0]
    found = read(table, rr_unit="samples", sampling_hz=1024)
    same_rr(found, BEATS["rr"])
    assert found.doubts() == []


def test_a_sampling_rate_is_used_even_where_the_intervals_could_be_ms(read):
    found = read(TABLE[["rr"]], sampling_hz=500)
    same_rr(found, 2 * BEATS["rr"])
    assert "in samples at 500 Hz" in found.doubts()[0]


@pytest.mark.parametrize(
    ("name", "bad", "good"), [("R_Peak_Outlier", 1, 0), ("isArtifact", True, False), ("beat ok", 0, 1)]
)
def test_a_column_that_marks_bad_beats_is_used(read, name, bad, good):
    found = read(TABLE.assign(**{name: np.where(TABLE.index == 9, bad, good)}))
    assert found.beats.index[found.beats["rr"].isna()].tolist() == [9] and found.doubts() == []


@pytest.mark.parametrize(
    ("name", "values", "doubt"),
    [
        ("Status", (TABLE.index == 9).astype(int), "may mark bad beats"),
        ("Corrected RR", TABLE["rr"] + 1, "holds intervals too"),
        ("rr2", TABLE["rr"].where(TABLE.index % 5 == 0), "holds intervals too"),
        ("Finger", BEATS["sbp"], "columns not used: Finger"),
        ("HR", 60_000 / TABLE["rr"], ""),
        ("MAP", BEATS["sbp"], ""),
        ("Person", "anonymous", ""),
        ("No.", TABLE.index, ""),
    ],
)
def test_an_unused_column_is_a_doubt_only_if_it_could_matter(read, name, values, doubt):
    doubts = read(TABLE.assign(**{name: values})).doubts()
    assert len(doubts) == bool(doubt) and doubt in "".join(doubts)


def test_a_column_of_an_unknown_name_is_rr_only_on_evidence(read):
    assert read(TABLE.rename(columns={"rr": "Odstęp"})).doubts() == []
    assert "by its values alone" in read(TABLE[["rr"]].set_axis(["Odstęp"], axis=1).assign(x=5)).doubts()[0]
    for name in ("dPdt", "Slope (mmHg/s)", "TPR"):
        with pytest.raises(hra.HraError, match="no column holds RR"):
            read(TABLE.rename(columns={"rr": name}))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("815,118\n812,122\n819,121\n823,119\n", "decimal comma, or two columns"),
        ("hr,rr1,rr2\n75,757,\n75,767,\n75,791,742\n75,795,\n", "could each be RR"),
        ("1\t2\n994\t9\n996\t1050\n1036\t912\n1005\t954\n", "segment"),
        (
            "Interval=\t0.01 s\nChannelTitle=\tECG\n" + "".join(f"{at / 100}\t0.{at % 7 + 3}\n" for at in range(99)),
            "wave",
        ),
        ("204\n414\n629\n824\n", "sampling_hz"),
        ("time\n" + "".join(f"{at}\n" for at in range(50)), "no column holds RR|equal steps"),
    ],
)
def test_what_would_be_a_blind_guess_is_refused(read, text, cause):
    with pytest.raises(hra.HraError, match=cause):
        read(text)


def test_beat_times_and_sample_numbers(read):
    peaks = np.r_[0, BEATS["rr"].cumsum()] + 400

    def table(name, values):
        return pd.DataFrame({name: values})

    for found in (
        read(table("R-peak time (ms)", peaks)),
        read(table("Beat times", peaks / 1000).assign(Beat=range(peaks.size))),
        read(table("ECG_R_Peaks", peaks * 2), sampling_hz=2000),
        read("".join(f"{peak * 4:.18e}\n" for peak in peaks), sampling_hz=4000),
    ):
        same_rr(found, BEATS["rr"])
        assert found.doubts() == [] and found.beats["time_s"][0] == pytest.approx(peaks[1] / 1000)
    assert "if they are sample numbers" in read(table("peaks", peaks)).doubts()[0]
    labelled = read("R peak (s),annotation\n0.5,N\n1.3,N\n2.1,N\n2.6,V\n3.7,N\n4.5,N\n")
    same_rr(labelled, [800, 800, np.nan, np.nan, 800])


def test_a_series_that_only_rises_is_questioned():
    with pytest.warns(UserWarning, match="only ever rises"):
        hra.asymmetry([204, 414, 629, 824, 1048, 1267])
    assert "fewer than" in hra.sliding_asymmetry([800, 810], 150).attrs["reason"]


def test_nova_says_when_its_intervals_come_from_the_pulse(tmp_path):
    folder = layouts.nova_folder(tmp_path / "p1", BEATS, [(100, "Tilt up")])
    found = hra.read(folder)
    assert found.doubts() == [] and found.events["label"].tolist() == ["Tilt up"]
    for path in (*folder.glob("*TPR.csv"), *folder.glob("*dPdt.csv"), *folder.glob("*reSYS.csv")):
        with pytest.raises(hra.HraError, match="not RR"):
            hra.read(path)
    next(folder.glob("*RR-int.csv")).unlink()
    assert "finger pulse" in hra.read(folder).doubts()[0]
    np.testing.assert_array_equal(hra.read(folder).beats["sbp"], BEATS["sbp"])
    assert "finger pulse" in hra.read(layouts.nova(tmp_path / "table", BEATS)).doubts()[0]


def test_the_task_force_monitors_empty_and_prefixed_markers(tmp_path):
    found = hra.read(layouts.task_force(tmp_path / "a", BEATS, [(50, " "), (100, "UM: Tilt up"), (150, "UM:")]))
    same_rr(found, BEATS["rr"])
    assert found.events["label"].tolist() == ["", "Tilt up", ""]


def test_a_workbook_is_read_from_its_beats_and_never_from_a_selection(tmp_path):
    def book(**sheets):
        with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
            for title, table in sheets.items():
                table.to_excel(writer, sheet_name=title, index=False, header=title != "IBI")
        return hra.read(tmp_path / "a.xlsx")

    found = book(Ramps=TABLE[10:40], IBI=TABLE[["rr"]])
    same_rr(found, BEATS["rr"])
    assert "worksheet 'IBI', and 'Ramps' went unread" in found.doubts()[0]
    for rival in (TABLE[:150], pd.concat([TABLE] * 3)):
        with pytest.raises(hra.HraError, match="'Ramps', 'IBI' could each"):
            book(Ramps=rival, IBI=TABLE[["rr"]])
    with pytest.raises(hra.HraError, match="in worksheet 'IBI'"):
        book(Ramps=TABLE[10:40], IBI=TABLE[["rr", "rr"]])


LONG = layouts.made_up(8000).assign(flag=lambda table: np.where(table.index % 900 == 7, "V", "N"))
LONG["marker"] = np.where(LONG.index == 5000, "Tilt up", "")


@pytest.mark.parametrize(
    ("text", "quick"),
    [
        (LONG.to_csv(), True),
        ("A title\n\n" + LONG.to_csv(sep=";", decimal=",", index=False), True),
        (LONG[["time_s", "rr"]].to_csv(sep=" ", header=False, index=False) + "\n", True),
        (LONG.drop(range(4000, 4010)).to_csv(sep="\t", index=False).replace("\t\t\t", "\tn/a\t-\t"), True),
        (LONG.to_csv().replace("\n4000,", "\n\n4000,"), False),
        (LONG.to_csv().replace("\n4000,", "\n# a remark\n4000,"), False),
    ],
    ids=range(6),
)
def test_a_long_table_is_read_as_a_short_one_would_be(monkeypatch, text, quick):
    monkeypatch.setattr(bulk, "HEAD", 20_000)
    monkeypatch.setattr(bulk, "TAIL", 2_000)
    assert (bulk.parse(text, lambda cell: cell == "rr", None) is not None) == quick
    fast = beats.from_text(text, "a", {})
    monkeypatch.setattr(bulk, "HEAD", 10**9)
    slow = beats.from_text(text, "a", {})
    pd.testing.assert_frame_equal(fast.raw, slow.raw)
    assert fast.facts() == slow.facts()


def test_a_fault_deep_in_a_long_table_is_named_by_its_line(read):
    for line, cause in (
        ("oops", "line 40002 has 'oops'"),
        ("800;5", "line 40002 has '800;5'"),
        ("0.8\n" * 2000, "mixes"),
    ):
        with pytest.raises(hra.HraError, match=cause):
            read("rr\n" + "800\n810\n" * 20_000 + line + "\n" + "800\n810\n" * 20_000)


def test_an_unforeseen_failure_costs_only_its_file(lab, command, monkeypatch):
    sheet, from_text = lab([{}, {}]), beats.from_text
    monkeypatch.setattr(
        beats, "from_text", lambda text, name, options: from_text(text, name, options) if name == "f0" else 1 / 0
    )
    assert "f1.csv: the reader failed unexpectedly" in hra.load_cohort(sheet).unreadable["s1"]
    status, out, messages = command("indices", *sheet.parent.glob("f?.csv"))
    assert status == 1 and "f0,rr" in out and "f1.csv" in messages


def test_a_doubt_reaches_every_place_that_shows_a_number(lab, command, caplog, capsys):
    sheet = lab([{}, {"beats": tilt_test().drop(range(50, 60))}])
    printed = pd.read_csv(io.StringIO(command("indices", sheet.with_name("f1.csv"))[1]))
    assert printed["n_gaps"].tolist() == [1] * 4 and printed["note"].str.contains("1 gap").all()
    assert "Warning: Subject s1: the clock shows 1 gap" in command("check", sheet)[1]
    cohort = hra.load_cohort(sheet)
    assert "1 gap" in caplog.text and "1 gap" in cohort._repr_html_()
    Report("a", hra.Study(cohort, "male_tilt")).overview()
    assert "<li>Subject s1: the clock shows 1 gap" in capsys.readouterr().out


def test_the_cases_with_numbers(shared, command):
    for case in pd.read_csv(shared / "expected/cases.csv").dropna(subset="gi").fillna("").itertuples():
        status, out, messages = command(
            "indices", "--filter=none", *case.options.split(), shared / "data/cases" / case.file
        )
        if status and "or refused" in case.right_outcome:
            assert "two columns" in messages or "could each be RR" in messages
            continue
        found = pd.read_csv(io.StringIO(out)).set_index("signal").loc[case.signal]
        assert found[["n_pairs", "mean", "gi"]].tolist() == pytest.approx([case.n_pairs, case.mean, case.gi], abs=5e-5)


@pytest.mark.parametrize(
    ("file", "refused", "words"),
    [
        ("r_peak_samples_250hz.tsv", True, "--sampling-hz"),
        *((f"nova_folder/2020-01-01_09.00.00 {signal}.csv", True, "not RR") for signal in ("TPR", "dPdt", "LVET")),
        ("mindware_segments.xlsx", True, "segment"),
        ("labchart_waveform.txt", True, "waveform"),
        ("firstbeat_ibi.csv", False, "'Artifact corrected RR' holds intervals too"),
        ("rr_in_1024ths.csv", False, "outrun the clock by 2.4 %"),
    ],
)
def test_the_cases_in_words(shared, command, file, refused, words):
    status, out, messages = command("indices", shared / "data/cases" / file)
    assert status == refused and words in (messages if refused else out).replace(file, "")


def test_the_cases_of_sheets(shared):
    def subjects(name):
        return hra.load_cohort(shared / "data/cases" / name).subjects

    assert subjects("sheet_time_suffix.csv").loc["S1", ["tilt_down", "syncope", "sex", "age"]].tolist() == [
        502,
        497,
        "F",
        30,
    ]
    assert list(subjects("sheet_id_header.csv").index) == ["S1"]
    assert subjects("sheet_merged_group.xlsx").loc["S2", "group"] == "Control"


RR = BEATS["rr"].astype(int)
STAMPS = pd.Timestamp("2024-03-05 10:15") + pd.to_timedelta(BEATS["time_s"], "s")
SCRIPTS = {
    "R's write.csv": '"","RR"\n' + "".join(f'"{at + 1}",{rr}\n' for at, rr in RR.items()),
    "R's write.table": '"time" "RR"\n' + "".join(f'"{at + 1}" {row.time_s} {row.rr}\n' for at, row in TABLE.iterrows()),
    "a pandas Series": RR.rename(None).to_csv(),
    "a pandas Series without its index": RR.rename(None).to_csv(index=False),
    "pandas durations": TABLE.assign(time_s=pd.to_timedelta(TABLE["time_s"], "s")).to_csv(index=False),
    "a MATLAB row": ",".join(map(str, RR)),
    "a MATLAB timetable": "Time,RR\n" + "".join(f"{row.time_s} sec,{row.rr}\n" for row in TABLE.itertuples()),
    "MATLAB dates": TABLE.assign(time_s=STAMPS.dt.strftime("%d-%b-%Y %H:%M:%S")).to_csv(index=False),
}


@pytest.mark.parametrize("script", SCRIPTS)
def test_what_scripts_write_by_default(read, script):
    found = read(SCRIPTS[script])
    same_rr(found, RR)
    assert found.doubts() == []


def test_what_is_no_single_series_of_beats_is_questioned(read):
    same_rr(read(SCRIPTS["R's write.csv"].replace("RR", "x")), RR)
    assert "into 2 stretches" in read(TABLE.assign(phase=TABLE.index // 100 + 1)).doubts()[0]
    assert "speak of ectopic" in read(TABLE.assign(Comment=np.where(TABLE.index == 9, "PVC", ""))).doubts()[0]
    with_mean = read(RR.to_csv(index=False) + "\n880.5\n")
    assert len(with_mean.beats) == len(RR) and "were skipped" in with_mean.doubts()[0]
    with pytest.raises(hra.HraError, match="sampling_hz"):
        read(RR.rename("RR (samples)").to_csv(index=False))
