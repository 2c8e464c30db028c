import datetime
import json

import layouts
import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import tilt_test

import hra
from hra.report import methods

CLEAN = "subject,file,group,tilt_up,age\n007,dane/żółw.csv,Control,400.5,30.5\nNA,dane/b.csv,control,750,41\n"


@pytest.fixture
def load(tmp_path):
    (tmp_path / "dane").mkdir()
    for seed, name in enumerate(("żółw", "b")):
        tilt_test(seed).to_csv(tmp_path / "dane" / f"{name}.csv", index=False)

    def written(content):
        (tmp_path / "sheet.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return hra.load_cohort(tmp_path / "sheet.csv")

    return written


def check(cohort):
    expected = [["007", "Control", 400.5, 400.5, 30.5], ["NA", "Control", 750, 750, 41]]
    assert cohort.subjects[["group", "tilt_start", "tilt_up", "age"]].reset_index().to_numpy().tolist() == expected
    assert list(cohort) == ["007", "NA"] and cohort.evidence == "real"


SAVED = {
    "clean": lambda text: text,
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "a code page": lambda text: text.encode("cp1250"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".5", ",5"),
    "headers in any case": lambda text: text.replace(
        "subject,file,group,tilt_up,age", "SUBJECT,File,Group,Tilt up (s),Age"
    ),
    "headers as typed": lambda text: text.replace(
        "subject,file,group,tilt_up,age", "Patient ID,File name,Group,Start of tilt,Age (y)"
    ),
    "other headers": lambda text: text.replace("subject", "Participant").replace("tilt_up", "Tilt-up time [s]"),
    "a units row": lambda text: text.replace("\n", "\n,,,(s),years\n", 1),
    "totals and remarks": lambda text: text + "Total,2,,,\nMean,,,575,36\n\nTimes are from the lab book\n",
    "a plural": lambda text: text.replace(",control", ",controls"),
    "a unit of minutes": lambda text: (
        text.replace("tilt_up", "Tilt up (min)").replace("750", "12.5").replace("400.5", "6.675")
    ),
    "spaces": lambda text: text.replace(",", " , "),
    "line ends": lambda text: text.replace("\n", "\r"),
    "title and empty rows": lambda text: "Our study, 2020\n\n" + text.replace("\n", "\r\n,,,,\r\n\r\n"),
    "Windows paths": lambda text: text.replace("dane/", ".\\Dane\\"),
    "minutes": lambda text: text.replace("750", "12:30").replace("400.5", "0:06:40.5"),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_sheet_however_saved(load, way):
    check(load(SAVED[way](CLEAN)))


@pytest.mark.parametrize(
    ("cell", "style"),
    [
        (datetime.time(12, 30), "h:mm"),
        (datetime.time(12, 30), "h:mm:ss"),
        (datetime.time(0, 12, 30), "mm:ss"),
        (750, "General"),
    ],
)
def test_a_workbook_with_time_cells(load, tmp_path, cell, style):
    sheet = (book := openpyxl.Workbook()).active
    for row in (
        CLEAN.split()[0].split(","),
        [7, "dane/żółw.csv", "Control", 400.5, 30.5],
        ["NA", "dane/b.csv", "control", cell, 41],
    ):
        sheet.append(row)
    sheet["A2"].number_format, sheet["D3"].number_format = "000", style
    book.save(tmp_path / "sheet.xlsx")
    check(hra.load_cohort(tmp_path / "sheet.xlsx"))


def test_every_fault_is_listed_with_its_row(load, command, tmp_path):
    rows = [
        "a,dane/b.csv,400,",
        "a,dane/b.csv,400,",
        "c,gone.csv,400,",
        "d,dane/b.csv,400,300",
        "e,dane/b.csv,9000,",
        "f,dane/b.csv,soon,",
    ]
    with pytest.raises(hra.HraError) as refusal:
        load("\n".join(["subject,file,tilt_up,tilt_down", *rows]))
    status, _, listed = command("check", tmp_path / "sheet.csv")
    assert status == 1
    for fault in (
        "3: subject a is repeated",
        "4: there is no file",
        "5: tilt_down (300 s) comes before",
        "6: tilt_up (9000 s) is past",
        "7: tilt_up is 'soon'",
    ):
        assert f"row {fault}" in str(refusal.value) and f"row {fault}" in listed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,b\n1,2\n", "no cohort sheet"),
        ("subject,file,tilt_dwn\na,dane/b.csv,3\n", "Did you mean 'tilt_down'"),
        ("subject,file\n", "no rows"),
    ],
)
def test_what_is_no_sheet(load, text, cause):
    with pytest.raises(hra.HraError, match=cause):
        load(text)


def test_markers_fill_only_what_is_missing_and_unambiguous(load, tmp_path):
    markers = [(400, "Tilt up"), (600, "presyncope"), (650, "Nitro"), (660, "Nitro"), (790, "Tilt down")]
    layouts.task_force(tmp_path / "m.csv", tilt_test(), markers)
    cohort = load("subject,file,tilt_down\na,m.csv,780\n")
    assert cohort.times("a") == pytest.approx({"tilt_start": 400, "tilt_up": 400, "tilt_down": 780}, abs=1)


def test_a_wall_clock(load, tmp_path):
    layouts.beatscope(tmp_path / "day.txt", tilt_test(), start_s=9 * 3600)
    layouts.beatscope(tmp_path / "night.txt", tilt_test())
    assert load("subject,file,tilt_up\na,day.txt,09:06:40\nb,day.txt,6:40\n").subjects["tilt_up"].tolist() == [400, 400]
    with pytest.raises(hra.HraError, match="may be time since the start .* or time of day"):
        load("subject,file,tilt_up\na,night.txt,00:05:40\n")


def test_a_column_overrides_the_reader(load, tmp_path):
    (tmp_path / "two.csv").write_text("RR,IBI\n800,801\n810,812\n")
    cohort = load("subject,file,rr_column\na,two.csv,IBI\nb,two.csv,\n")
    assert cohort["a"].beats["rr"].tolist() == [801, 812] and "could each be RR" in cohort.unreadable["b"]


def test_one_file_per_posture(lab):
    supine, tilt = tilt_test(0, 330, 0), tilt_test(1, 0, 330)
    rows = [{"subject": "a", "phase": "Tilt", "beats": tilt}, {"subject": "a", "phase": "supine", "beats": supine}]
    study = hra.Study(hra.load_cohort(lab([row | {"tilt_up": ""} for row in [*rows, {"phase": "tilt"}]])), "male_tilt")
    np.testing.assert_array_equal(study.series("T")["a"], tilt.query("time_s < 300")["rr"])
    assert study.series("S")["a"].mean() == pytest.approx(850, abs=3)
    assert "only a tilt file" in study.exclusions["reason"].item()


def test_check_drafts_a_sheet_that_works_and_overwrites_nothing(tmp_path, command):
    layouts.task_force(tmp_path / "=1+1.BeatToBeat.csv", tilt_test(), [(400, "Tilt up")])
    tilt_test(0, 330, 0).to_csv(tmp_path / "b_supine.csv", index=False)
    tilt_test(0, 0, 330).to_csv(tmp_path / "b_tilt.csv", index=False)
    (tmp_path / "cohort.csv").write_text("mine")
    status, _, messages = command("check", tmp_path)
    assert status == 0 and "1 file without beats: cohort.csv" in messages
    assert (tmp_path / "cohort.csv").read_text() == "mine"
    draft = tmp_path / "cohort-draft-1.csv"
    assert pd.read_csv(draft)["subject"].tolist() == ["'=1+1", "b", "b"]
    assert hra.load_cohort(draft).times("=1+1")["tilt_up"] == pytest.approx(400, abs=1)
    status, out, _ = command("check", draft)
    assert status == 0 and "Task Force Monitor" in out and "can analyse 2 of 2" in out and "gives no ages" in out


def test_the_example_cohort_is_declared_simulated(root):
    cohort = hra.load_cohort(root / "data/example/cohort.csv")
    assert cohort.evidence == "simulated" and len(hra.Study(cohort, "female_vvs").subjects) == 12
    assert len({cohort[code].guesses["device"] for code in cohort}) >= 5


def test_other_ways_to_say_that_the_tilt_ended(load, tmp_path):
    layouts.task_force(tmp_path / "m.csv", tilt_test(), [(10, "Supine"), (400, "HUT 70"), (700, "supine")])
    cohort = load("subject,file,Tilt end\na,m.csv,\nb,m.csv,500\n")
    assert cohort.times("a") == pytest.approx(
        {"supine_start": 10, "tilt_start": 400, "tilt_up": 400, "tilt_down": 700}, abs=1
    )
    assert cohort.times("b")["tilt_down"] == 500 and "b: the sheet has tilt_down at 500 s" in cohort.warnings[0]


def test_headers_that_only_resemble_a_time(load):
    header = "subject,file,tilt_up,Tilt down time,Syncope (Y/N),Time to syncope,Tilt angle,Sex (M/F),ID"
    cohort = load(f"{header}\na,dane/b.csv,400,700,Y,280,70,F,9\n")
    assert cohort.times("a") == {"tilt_start": 400, "tilt_up": 400, "tilt_down": 700}
    assert cohort.subjects.loc["a", ["sex", "Syncope (Y/N)", "Tilt angle", "ID"]].tolist() == ["F", "Y", 70, 9]
    assert len(cohort.warnings) == 1 and "'Time to syncope' is not used as a time" in cohort.warnings[0]


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ("a,dane/b.csv,x,6.4\n", "tilt_up is 6.4 s; if that is minutes"),
        ("a,dane/b.csv,x,400\nb,dane/żółw.csv,,400\n", "no group for b"),
        ("a,dane/b.csv,Control,400\nb,dane/żółw.csv,contrl,400\n", "are two groups"),
        ("a,dane/b.csv,Control,400\nb,dane/żółw.csv,controls,400\n", "taken to be one"),
    ],
)
def test_doubts_about_a_sheet_reach_the_user(load, command, tmp_path, caplog, rows, doubt):
    cohort = load("subject,file,group,tilt_up\n" + rows)
    assert doubt in cohort.warnings[0] and doubt in caplog.text and doubt in command("check", tmp_path / "sheet.csv")[1]


def test_a_forgotten_file_is_no_footer(load):
    with pytest.raises(hra.HraError, match="row 4: file is empty"):
        load(CLEAN + "008,,Control,400,30\n")


def test_a_merged_group_cell_counts_for_each_of_its_rows(load, tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    for row in CLEAN.split():
        sheet.append(row.split(","))
    sheet.merge_cells("C2:C3")
    book.save(tmp_path / "sheet.xlsx")
    check(hra.load_cohort(tmp_path / "sheet.xlsx"))


def test_a_nova_folder_is_drafted_and_checksummed_as_one_recording(tmp_path, command):
    layouts.nova_folder(tmp_path / "p1", tilt_test(), [(400, "Tilt up")])
    assert command("check", tmp_path)[0] == 0
    cohort = hra.load_cohort(tmp_path / "cohort.csv")
    assert cohort.times("p1")["tilt_up"] == pytest.approx(400, abs=1) and len(cohort.inputs) == 5


def test_a_lost_recording_stands_out_from_the_side_files(tmp_path, command):
    for number in range(15):
        (tmp_path / f"p{number}_hr.csv").write_text("time,HR\n1,70\n2,71\n3,70\n")
        (tmp_path / f"p{number}_notes.txt").write_text("The subject felt well.")
    (tmp_path / "p1_rr.csv").write_text("RR\n800\n810\n790\n")
    (tmp_path / "p2_rr.csv").write_text("RR\n800\noops\n790\n800\n")
    (tmp_path / "p3_rr.csv").write_text("Export failed")
    status, _, messages = command("check", tmp_path)
    assert status == 1 and "30 files without beats" in messages and len(messages.splitlines()) < 8
    assert "2 possible recordings" in messages and "p2_rr.csv: line 3" in messages and "p3_rr.csv" in messages


def test_units_in_a_header_or_a_cell_and_answers_under_a_times_name(load):
    cohort = load("subject,file,Tilt up (hh:mm),Tilt down,Syncope,Diagnosis\na,dane/b.csv,00:06,12 min,no,x\n")
    assert cohort.times("a") == {"tilt_start": 360, "tilt_up": 360, "tilt_down": 720}
    assert "'Diagnosis' does not divide" in cohort.warnings[0]


def test_visits(load):
    rows = ["a,dane/b.csv,VVS,2,300,30", "b,dane/żółw.csv,VVS,1,350,40", "a,dane/b.csv,,1,400,"]
    cohort = load("\n".join(["subject,file,group,visit,tilt_up,age", *rows]))
    assert cohort.subjects["tilt_up"].to_dict() == {"a": 300, "b": 350} and list(cohort.visits) == ["2", "1"]
    assert cohort.visit("1").subjects.loc["a", ["group", "tilt_up", "age"]].tolist() == ["VVS", 400, 30]
    assert list(cohort.only("VVS").visit("2")) == ["a"] and cohort.warnings == []
    with pytest.raises(hra.HraError, match="no visit '3'"):
        cohort.visit("3")
    with pytest.raises(hra.HraError, match="row 5: subject a is repeated"):
        load("\n".join(["subject,file,group,visit,tilt_up,age", *rows, rows[0]]))


def test_a_sheet_as_a_registry_exports_it(load):
    cohort = load(
        "Record Id,File,Device,Tilt up\n007,dane/b.csv,Polar H10,90 seconds\n008,dane/żółw.csv,table,1.5 mins\n"
    )
    assert list(cohort) == ["007", "008"] and not cohort.warnings
    assert cohort.subjects[["device", "tilt_up"]].to_numpy().tolist() == [["Polar H10", 90], ["table", 90]]
    assert list(load("Record Id,Patient ID,File\n1,007,dane/b.csv\n")) == ["007"]


REST = {"windows": {"rest": {"start": 0, "end": 120}}, "visits": ["pre", "post"]}


@pytest.mark.parametrize("missed", ["", "Max,,pre\n", "Max,NA,pre\n"])
def test_who_missed_the_first_visit_is_listed(lab, command, missed):
    sheet = lab([{"subject": name, "visit": visit} for visit in ("pre", "post") for name in ("Ann", "Bo", "Max")])
    rows = pd.read_csv(sheet)[["subject", "file", "visit"]].drop(index=2).to_csv(index=False).splitlines(True)
    sheet.write_text("".join([*rows[:3], missed, *rows[3:]]))
    study = hra.Study(hra.load_cohort(sheet), REST)
    assert list(study.subjects.index) == ["Ann", "Bo"] and study.exclusions["subject"].tolist() == ["Max"]
    assert study.lost_at_visits()[["visit", "subject"]].to_numpy().tolist() == [["pre", "Max"]]
    assert "We analysed 2 of 3" in methods.preparation(study)
    assert len(study.visits["post"].subjects) == 3
    sheet.with_name("rest.yml").write_text(json.dumps(REST))
    status, said, _ = command("check", sheet, "--protocol", sheet.with_name("rest.yml"))
    assert status == 0 and "can analyse 2 of 3" in said


def test_groups_that_a_protocol_leaves_out_are_named(women):
    study = hra.Study(women, {"windows": REST["windows"], "groups": "fainters"})
    assert "The protocol leaves out these groups: VVS(-) (20)." in study.cohort.notes


def test_two_visits_with_the_same_beats_draw_a_warning(lab):
    twice = {"subject": "a", "file": "one.csv", "beats": tilt_test()}
    cohort = hra.load_cohort(lab([twice | {"visit": "pre"}, twice | {"visit": "post"}]))
    assert cohort.warnings == ["Subject a: the visits pre and post have the same file and times."]
    cohort = hra.load_cohort(lab([twice | {"visit": "pre"}, twice | {"visit": "post", "tilt_up": 500}]))
    assert not cohort.warnings
    assert "the very beats of pre in a" in " ".join(hra.Study(cohort, REST).warnings())


def test_a_person_with_the_initials_of_a_summary_does_not_vanish(load):
    assert "The row SD is taken for a summary" in load(CLEAN + "SD,,control,,\n").warnings[0]
    assert load(CLEAN + "Mean,,,,35\nSD,,,,7\n").warnings == []
    visits = load("subject,file,visit\nSD,dane/b.csv,1\nSD,,2\nAB,dane/żółw.csv,2\n")
    assert list(visits.visit("2").unreadable) == ["SD"]


def test_a_remark_beside_the_columns_of_a_workbook_does_no_harm(load, tmp_path):
    book = openpyxl.Workbook()
    for row in (["subject", "file"], ["a", "dane/b.csv", None, None, "check this one"]):
        book.active.append(row)
    book.save(tmp_path / "sheet.xlsx")
    assert list(hra.load_cohort(tmp_path / "sheet.xlsx")) == ["a"]


def test_options_that_only_describe_a_row_lose_nobody(load, tmp_path):
    (tmp_path / "rr.txt").write_text("800\n810\n790\n")
    cohort = load("subject,file,Device,sampling_hz,Worksheet\na,rr.txt,Finapres NOVA,NA,n/a\n")
    assert list(cohort) == ["a"] and "device=Finapres NOVA does not apply" in cohort.warnings[0]


@pytest.mark.parametrize("unit", ["[mins]", "(min.)", "(in minutes)"])
def test_minutes_in_other_words(load, unit):
    assert load(f"subject,file,Tilt up {unit}\na,dane/b.csv,6.5\n").times("a")["tilt_up"] == 390


def test_numbers_that_may_be_in_another_unit_are_a_doubt(load):
    assert load("subject,file,tilt_up (s from first beat)\na,dane/b.csv,350\n").warnings == []
    assert "not beats or samples" in load("subject,file,Tilt up (beat no.)\na,dane/b.csv,350\n").warnings[0]
    assert (
        "1,001 is read as a decimal"
        in load('subject,file,bnp\na,dane/b.csv,597\nb,dane/żółw.csv,"1,001"\n').warnings[0]
    )


def test_a_visits_number_tells_rows_apart_and_is_otherwise_a_covariate(load):
    assert list(load("subject,file,Visit No.\na,dane/b.csv,1\na,dane/żółw.csv,2\n").visits) == ["1", "2"]
    assert not load("subject,file,Visit No.\na,dane/b.csv,1\nb,dane/żółw.csv,2\n").visits


@pytest.mark.parametrize(
    "header", ["Subject ID,action,Time (mm:ss),id2", "Participant,action,time,x", "subject,action,time,id"]
)
def test_corrections_may_head_their_subjects_as_the_sheet_does(load, tmp_path, header):
    (tmp_path / "sheet.corrections.csv").write_text(f"{header}\n007,tilt_up,6:30,a\n")
    assert load(CLEAN).times("007")["tilt_up"] == 390


@pytest.mark.parametrize("option", ["worksheet=Sheet1", "time_unit=s", "sampling_hz=250"])
def test_an_option_for_another_kind_of_file_is_a_doubt_and_loses_nobody(load, tmp_path, option):
    (tmp_path / "rr.txt").write_text("800\n810\n790\n")
    cohort = load("subject,file,{}\na,rr.txt,{}\n".format(*option.split("=")))
    assert cohort["a"].beats["rr"].tolist() == [800, 810, 790] and f"{option} does not apply" in cohort.warnings[0]


def test_a_header_that_excel_wrapped_and_footers_under_the_visits(load):
    cohort = load('subject,"Weight\n(kg)",file,visit\na,70,dane/b.csv,pre\nMean,70,,pre\nTotal,,1,all\nn = 1,,,both\n')
    assert list(cohort.subjects.index) == ["a"] and list(cohort.visits) == ["pre"]


@pytest.mark.parametrize("own", ["condition", "time_sec", "time (m:ss)", '"checked\nby"'])
def test_a_users_own_column_of_corrections_stays_theirs(load, tmp_path, own):
    (tmp_path / "sheet.corrections.csv").write_text(f"subject,{own},action,time_s\n007,noisy,tilt_up,390\n")
    assert load(CLEAN).times("007")["tilt_up"] == 390


def test_a_rate_that_the_files_clock_contradicts_is_set_aside(load):
    cohort = load("subject,file,sampling_hz\na,dane/b.csv,500\n")
    assert cohort["a"].guesses["rr_unit"] == "ms" and "sampling_hz=500 does not apply" in cohort.warnings[0]


def test_a_condition_tells_rows_apart_before_a_visits_number_does(load):
    cohort = load("subject,file,visit_no,condition\na,dane/b.csv,1,drug\na,dane/żółw.csv,2,placebo\n")
    assert list(cohort.visits) == ["drug", "placebo"]


def test_what_describes_a_person_may_stand_in_any_of_their_rows(lab):
    late = [{"subject": "a", "visit": "pre"}, {"subject": "a", "visit": "post", "group": "x", "age": 30}]
    crossed = [
        {"subject": "b", "visit": "pre", "group": "y", "age": 40},
        {"subject": "b", "visit": "post", "phase": "supine", "group": "x", "age": 41},
        {"subject": "B", "visit": "post", "phase": "tilt"},
    ]
    cohort = hra.load_cohort(lab(late + crossed))
    pre, post = (cohort.visit(name).subjects[["group", "age"]].T.to_dict("list") for name in ("pre", "post"))
    assert pre == {"a": ["x", 30], "b": ["y", 40]} and post == {"a": ["x", 30], "b": ["x", 41]}


def test_beats_that_are_used_twice_draw_a_warning_and_a_shared_file_alone_does_not(lab):
    assert hra.load_cohort(lab([{}, {"beats": tilt_test(0)}])).warnings == [
        "Subject s1: row 2 names the same file, or a copy of it."
    ]
    postures = [{"subject": "a", "phase": phase, "tilt_up": "", "beats": tilt_test()} for phase in ("supine", "tilt")]
    assert hra.load_cohort(lab(postures)).warnings == [
        "Subject a: the phases supine and tilt have the same file and times."
    ]
    wide = pd.DataFrame({"a": tilt_test(0)["rr"][:900], "b": tilt_test(1)["rr"][:900]})
    columns = [{"file": "wide.csv", "rr_column": name, "beats": wide} for name in wide]
    assert "same file" not in str(hra.load_cohort(lab(columns)).warnings)


def test_the_reason_for_an_unreadable_file_names_no_folder_of_the_users(lab, tmp_path):
    sheet = lab([{}, {}, {"file": str(tmp_path / "far.csv")}])
    for name in ("f1.csv", "far.csv"):
        (tmp_path / name).write_text("")
    reasons = hra.load_cohort(sheet).unreadable.values()
    assert [reason.partition(": the file is empty")[0] for reason in reasons] == ["f1.csv", "far.csv"]
