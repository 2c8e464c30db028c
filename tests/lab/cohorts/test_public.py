import hashlib
import io
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import hra
from hra.lab.cohorts import download, jena, ncsu, prcp

PEOPLE = (
    b"ID,Age_group,Sex,BMI,Length,Device\n0003,-1,-1,-1,15,0\n0002,15,0,24,32,1\n0001,2,1,23,15,0\n0009,1,1,20,9,0\n"
)


@pytest.fixture
def server(monkeypatch, tmp_path):
    """The public cohorts, moved to a loopback server whose `files` a test fills.

    Those in `cut` break off, and each of the `refusals` answers one request. Waits are noted, and not waited.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.lstrip("/")
            served.requests.append(name)
            if served.refusals:
                self.send_response(served.refusals.pop(0))
                self.send_header("Retry-After", "7")
                return self.end_headers()
            if name not in served.files:
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(content := served.files[name])))
            self.end_headers()
            self.wfile.write(content[: len(content) // 2] if name in served.cut else content)

        def log_message(self, *args):
            pass

    served = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.files, served.checksums, served.cut, served.requests = {}, {}, set(), []
    served.refusals, served.waits = [], []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=served.waits.append))

    def checksums():
        return {name: hashlib.sha256(content).hexdigest() for name, content in served.files.items()} | served.checksums

    threading.Thread(target=served.serve_forever, args=[0.01], daemon=True).start()  # s until it sees a shutdown
    monkeypatch.setenv("HRA_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for source in (ncsu.SOURCE, prcp.SOURCE, prcp.PRESSURE, jena.SOURCE, jena.PEOPLE):
        monkeypatch.setattr(source, "url", f"http://127.0.0.1:{served.server_port}/")
        monkeypatch.setattr(source, "checksums", checksums)
    monkeypatch.setattr(jena.PEOPLE, "checksums", lambda: {"subject-info.csv": hashlib.sha256(PEOPLE).hexdigest()})
    yield served
    served.shutdown()
    served.server_close()


def held(rr):
    """The layout of an ncsu file."""
    time = np.arange(0, sum(rr), 50)
    beat = np.searchsorted(np.cumsum(rr), time, "right")
    rising = np.diff(beat, prepend=-1) > 0
    return "".join(
        f"{120 if top else 80},{60000 / rr[at]:.4f}\n" for top, at in zip(rising, beat, strict=True)
    ).encode()


def test_ncsu_is_downloaded_once_and_read(server, tmp_path, capsys):
    rr = [800, 750, 750, 750, 600, 1500, 1000] * 270
    server.files["Mixed/Mixed_1.txt"] = held(rr)
    server.checksums["Mixed/Mixed_1.txt"] = hashlib.sha256(held(rr)).hexdigest()
    cohort = hra.load_cohort("ncsu")
    assert "no licence" in capsys.readouterr().err and (tmp_path / "cache/ncsu/Mixed/Mixed_1.txt").is_file()
    np.testing.assert_allclose(cohort["Mixed_1"].beats["rr"], rr[1:-1])
    assert cohort["Mixed_1"].beats[["sbp", "dbp"]].drop_duplicates().to_numpy().tolist() == [[120, 80]]
    expected = {
        "tilt_start": 120,
        "tilt_up": 140,
        "nitroglycerine": 1320,
        "syncope": 1500.5,
        "tilt_down": 1540.5,
        "end": 1660.5,
    }
    assert expected.items() <= cohort.times("Mixed_1").items()
    assert hra.load_cohort("ncsu").groups == ["Mixed"] and len(server.requests) == 1
    indices = hra.Study(cohort, "female_vvs", filter="none").indices().query("signal == 'sbp'")
    assert (indices["mean"] == 120).all() and indices["sd1"].isna().all()


@pytest.mark.parametrize("fault", ["cut", "wrong bytes", "a web page"])
def test_a_bad_download_leaves_no_bad_cache(server, tmp_path, fault):
    name, good = "Control/Control_1.txt", held([800, 750] * 300)
    server.files[name] = {"wrong bytes": good[:-20], "a web page": b"<!DOCTYPE html>Sign in"}.get(fault, good)
    server.cut = {name} if fault == "cut" else set()
    server.checksums = {name: hashlib.sha256(good).hexdigest()}
    with pytest.raises(hra.HraError, match="could not be downloaded"):
        hra.load_cohort("ncsu")
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    server.files[name], server.cut = good, set()
    assert len(hra.load_cohort("ncsu")) == 1


def test_a_cut_file_in_the_cache_is_downloaded_again(server, tmp_path):
    name, good = "Control/Control_1.txt", held([800, 750] * 300)
    server.files[name], server.checksums[name] = good, hashlib.sha256(good).hexdigest()
    (cached := tmp_path / "cache/ncsu" / name).parent.mkdir(parents=True)
    cached.write_bytes(good[:500])
    assert len(hra.load_cohort("ncsu")["Control_1"].beats) == 598 and cached.read_bytes() == good


def test_a_busy_server_is_waited_for_and_a_refusal_is_not(server, tmp_path):
    server.files["Control/Control_1.txt"] = held([800, 750] * 300)
    server.refusals = [403]
    with pytest.raises(hra.HraError, match="403"):
        hra.load_cohort("ncsu")
    server.refusals = [429, 503]
    assert len(hra.load_cohort("ncsu")) == 1 and server.waits == [7, 7]
    assert (tmp_path / "cache/ncsu/Control/Control_1.txt").stat().st_mode & 0o044 == 0o044


def archive(people, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", compression) as opened:
        opened.writestr("HRA-0/input_data/HRV/HS/1min/0001.mat", b"another length")
        for code, content in people.items():
            opened.writestr(f"HRA-0/{jena.FOLDER}/{code}.mat", content)
    return packed.getvalue()


def test_jena_is_one_archive_verified_by_its_content(server, tmp_path):
    savemat(person := io.BytesIO(), {"rr_intervals": np.tile([800.0, 830, 820, 810], 90)})
    people = {"0002": person.getvalue(), "0001": person.getvalue()}
    (tmp_path / "good.zip").write_bytes(archive(people))
    server.checksums["a.zip"] = jena.content_checksum(tmp_path / "good.zip")
    for wrong in (archive(people)[:-30], archive({"0001": people["0001"]}), b"<html>Sign in"):
        server.files["a.zip"] = wrong
        with pytest.raises(hra.HraError, match="checksum is wrong"):
            hra.load_cohort("jena")
    server.files["a.zip"] = archive(people, zipfile.ZIP_STORED)
    cohort = hra.load_cohort("jena")
    assert list(cohort) == ["0001", "0002"] and hra.Study(cohort, "rest").indices()["gi"].round().tolist() == [75, 75]
    with pytest.raises(hra.HraError, match=r"^The cohort jena has no tilt[^\n]*notebooks 07 and 08[^\n]*$"):
        hra.Study(cohort, "male_tilt")


def test_jena_gains_its_covariates_and_an_older_cache_still_opens(server, tmp_path, monkeypatch, free_port):
    savemat(person := io.BytesIO(), {"rr_intervals": np.tile([800.0, 830, 820, 810], 90)})
    (tmp_path / "cache/jena").mkdir(parents=True)
    (tmp_path / "cache/jena/a.zip").write_bytes(archive(dict.fromkeys(["0001", "0002", "0003"], person.getvalue())))
    monkeypatch.setattr(
        jena.SOURCE, "checksums", lambda: {"a.zip": jena.content_checksum(tmp_path / "cache/jena/a.zip")}
    )
    with monkeypatch.context() as offline:
        offline.setattr(jena.PEOPLE, "url", f"http://127.0.0.1:{free_port}/")
        older = hra.load_cohort("jena")
    assert len(older) == 3 and "age" not in older.subjects and "Age and sex are left out" in older.warnings[0]
    server.files["subject-info.csv"] = PEOPLE.replace(b"0001,2,1", b"0001,2,0")
    assert "sex" not in hra.load_cohort("jena").subjects  # a file that fails its checksum is not used

    server.files["subject-info.csv"] = PEOPLE
    cohort = hra.load_cohort("jena")
    people = cohort.subjects[["sex", "age", "bmi", "device"]]
    assert people[:2].to_numpy().tolist() == [["F", 22, 23, 0], ["M", 88.5, 24, 1]]
    assert people.loc["0003"].isna().tolist() == [True, True, True, False] and len(people) == 3
    assert not cohort.warnings and "subject-info.csv" in cohort.inputs


def test_jenas_table_of_people_has_the_listed_checksum(shared):
    assert jena.PEOPLE.checksums() == {"subject-info.csv": download.sha256(shared / "data/jena/subject-info.csv")}


def test_offline_the_message_says_which_files_to_put_where(server, tmp_path, monkeypatch, free_port):
    server.files["Control/Control_1.txt"] = b""
    monkeypatch.setattr(ncsu.SOURCE, "url", f"http://127.0.0.1:{free_port}/")
    with pytest.raises(hra.HraError) as refusal:
        hra.load_cohort("ncsu")
    assert "yourself: Control/Control_1.txt" in str(refusal.value) and str(tmp_path / "cache" / "ncsu") in str(
        refusal.value
    )


def test_prcp_is_downloaded_and_read(server, tmp_path):
    import wfdb

    labels = ["Failed attempt to tilt rapidly", *["Initiate rapid tilt up"] * 2, "Start fast tilt down", "Stand-up"]
    labels.append("Back to supine")
    (tmp_path / "1.hea").write_text("1 0 250 200000\n# <age>: 28  <sex>: F  <Height>: 200  <Weight>: 80\n")
    wfdb.wrann("1", "wqrs", np.arange(1, 900) * 200, ["N"] * 899, write_dir=str(tmp_path))
    wfdb.wrann(
        "1", "anI", 250 * np.array([10, 300, 302, 500, 700, 710]), ['"'] * 6, aux_note=labels, write_dir=str(tmp_path)
    )
    pulses = {"symbol": ["N", "?", "N", "N", "N"], "aux_note": ["120.5/70", "1/1", "121/71", "90/60", "122/72"]}
    wfdb.wrann("1", "wabp", np.array([250, 450, 650, 700, 1050]), **pulses, write_dir=str(tmp_path))
    server.files = {path.name: path.read_bytes() for path in tmp_path.glob("1.*")}
    cohort = hra.load_cohort("prcp")
    assert cohort.times("1") == {"supine_start": 10, "tilt_start": 300, "tilt_up": 302, "tilt_down": 500, "end": 700}
    assert (cohort["1"].beats["rr"] == 800).all() and list(cohort.visits) == ["rapid 1", "stand 1"]
    np.testing.assert_array_equal(cohort["1"].beats["sbp"][:5], [120.5, np.nan, np.nan, np.nan, 122])
    assert cohort.characteristics().loc["1"].tolist() == ["healthy", "F", 28, 20]

    (tmp_path / "cache/prcp/1.wabp").unlink()
    server.checksums["1.wabp"] = hashlib.sha256(server.files.pop("1.wabp")).hexdigest()
    prcp.SOURCE.checksums = lambda: {name: hashlib.sha256(file).hexdigest() for name, file in server.files.items()}
    without = hra.load_cohort("prcp")
    assert without["1"].signals == ["rr"] and "Pressure is left out" in without.warnings[0]


def test_the_registries():
    assert len(ncsu.SOURCE.checksums()) == 186 and all(len(digest) == 64 for digest in ncsu.SOURCE.checksums().values())
    assert len(prcp.SOURCE.checksums()) == 30 and all(prcp.SOURCE.checksums().values())


def test_all_ten_marker_lists_give_the_sheets_times(shared):
    for row in pd.read_csv(shared / "data/prcp/cohort.csv").itertuples():
        events = pd.read_csv(shared / f"data/prcp/{row.subject}_events.csv").to_numpy().tolist()
        assert list(prcp.visits(events)) == [f"{kind} {n}" for kind in ("rapid", "slow", "stand") for n in (1, 2)]
        found = prcp.visits(events)["rapid 1"]
        assert found == {
            name: getattr(row, name) for name in ("supine_start", "tilt_start", "tilt_up", "tilt_down", "end")
        }


def test_the_originals_give_the_expected_pressures_and_the_sheets_intervals(shared, filled_cache):
    cohort, copy = hra.load_cohort("prcp"), hra.load_cohort(shared / "data/prcp/cohort.csv")
    expected = pd.read_csv(shared / "expected/prcp_pressure_140s.csv", dtype={"subject": str})
    everyone = {"length": 140, "max_suspect_pct": 100, "max_missing_pressure_pct": 100}
    found = hra.Study(cohort, "female_vvs", **everyone).indices()
    pd.testing.assert_frame_equal(found[expected.columns], expected, atol=1e-6, rtol=0, check_dtype=False)
    exclusions = hra.Study(cohort, "female_vvs", length=140).exclusions
    assert exclusions.set_index("subject")["scope"].to_dict() == {
        "12734": "study",
        "12815": "study",
        "12821": "pressure",
    }
    assert all(cohort.times(code) == pytest.approx(copy.times(code)) for code in copy)
