"""Measure hra side by side with its yardsticks, after checking that both give the same numbers. Prints a table.

Run it on a machine that is otherwise idle: python scripts/speed/bench.py [--day FILE] [PART...]
"""

import argparse
import ast
import io
import itertools
import os
import runpy
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
import pandas as pd
from scipy.signal import lfilter

import hra
from hra.bundled import NOTEBOOKS
from hra.indices.multistructure import Q

Row = tuple[str, str, str]
HRA = [sys.executable, "-m", "hra"]


def best(work: Callable[[], object], repeats: int = 7) -> float:
    """The shortest of several times, in s."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def process(*args: object) -> tuple[float, float]:
    """A command's time in s, and the peak memory in MB of the largest process in it."""
    start = time.perf_counter()
    child = subprocess.Popen(list(map(str, args)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"failed: {args}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def same(one: Path, other: Path) -> None:
    if one.read_bytes() != other.read_bytes():
        raise SystemExit(f"{one} and {other} should be equal")


def write_day(path: Path, beats: int = 100_000) -> Path:
    """A made-up day of RR, in seconds at 128 Hz as a Holter monitor gives it."""
    rng = np.random.default_rng(0)
    rr = 800 + 120 * np.sin(np.linspace(0, 7, beats)) + lfilter([1], [1, -0.8], rng.laplace(0, 15, beats))
    np.savetxt(path, np.round(rr * 0.128) / 128, "%.8f")
    return path


def indices(day: Path, folder: Path) -> Iterator[Row]:
    from neurokit2.hrv.hrv_nonlinear import _hrv_nonlinear_poincare_hra as neurokit

    rr = hra.read(day).beats["rr"].dropna().to_numpy()[:100_000]
    for width in (30, 150, 3000):
        start = time.perf_counter()
        theirs = [neurokit(window, out={})["C1d"] for window in np.lib.stride_tricks.sliding_window_view(rr, width)]
        slow = time.perf_counter() - start
        np.testing.assert_allclose(hra.sliding_asymmetry(rr, width)["gi"], 100 * np.array(theirs), atol=1e-6)
        fast = best(lambda: hra.sliding_asymmetry(rr, width))  # noqa: B023
        yield (
            f"`sliding_asymmetry`, {width} beats",
            f"{1e3 * fast:.0f} ms against {slow:.0f} s",
            f"{slow / fast:.0f} times faster",
        )

    theirs = neurokit(rr, out={})
    np.testing.assert_allclose(hra.asymmetry(rr)[["gi", "pi"]], [100 * theirs["C1d"], theirs["PI"]])  # type: ignore[call-overload]
    fast, slow = best(lambda: hra.asymmetry(rr), 200), best(lambda: neurokit(rr, out={}), 200)
    yield "`asymmetry`", f"{1e3 * fast:.1f} ms against {1e3 * slow:.1f} ms", f"{slow / fast:.1f} times faster"

    np.testing.assert_allclose(hra.variability(rr)[["slope_index", "area_index"]], [theirs["SI"], theirs["AI"]])  # type: ignore[call-overload]

    def broadcast() -> np.ndarray:
        d = np.diff(rr)
        powers = np.abs(d[d != 0, None]) ** Q
        return powers[d[d != 0] > 0].sum(axis=0) / powers.sum(axis=0)

    np.testing.assert_allclose(hra.multistructure(rr), broadcast(), atol=1e-9)
    fast, slow = best(lambda: hra.multistructure(rr)), best(broadcast)
    yield "`multistructure`", f"{1e3 * fast:.1f} ms against {1e3 * slow:.0f} ms", f"{slow / fast:.0f} times faster"

    printed = pd.read_csv(io.BytesIO(subprocess.check_output([*HRA, "indices", str(day)])))
    np.testing.assert_allclose(printed["gi"], hra.asymmetry(hra.read(day).clean()["rr"])["gi"])
    ours, bare = (
        best(lambda: process(*HRA, "indices", day)),
        best(lambda: process(sys.executable, "-c", "import pandas")),
    )
    yield "`hra indices`", f"{ours:.2f} s against {bare:.2f} s", f"{ours / bare:.1f} times the time"


def cleaning(day: Path, folder: Path) -> Iterator[Row]:
    rr = hra.read(day).raw["rr"][:100_000]
    fresh = [hra.Recording(rr) for _ in range(14)]  # a recording remembers what it has cleaned
    ours, theirs = best(lambda: fresh.pop().clean("ectopic")), best(lambda: fresh.pop().clean("quotient"))
    yield (
        "the `ectopic` filter",
        f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms",
        f"{ours / theirs:.1f} times the time",
    )


# The time in ms from a press of the mouse until the frame with the new picture has been painted.
_UNTIL_PAINTED = """() => { window.painted = new Promise((done, fail) => {
    setTimeout(() => fail(new Error("no new picture came")), 20000);
    document.addEventListener("pointerdown", (press) => new MutationObserver((_, observer) => {
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - press.timeStamp)));
    }).observe(document.querySelector("[data-revision]").closest(".widget-html"), {childList: true, subtree: true}),
    {once: true, capture: true});
}) }"""


def _until_painted(screen: Any, press: Callable[[], object]) -> float:
    """The median time of nine presses, in s."""
    times = []
    for _ in range(9):
        screen.page.wait_for_timeout(500)
        screen.page.evaluate(_UNTIL_PAINTED)
        press()
        times.append(screen.page.evaluate("window.painted") / 1000)
    return float(np.median(times))


def _in_browser(path: Path, folder: Path) -> dict[str, float]:
    """The time of each kind of press in JupyterLab, with the whole recording as the window and on screen."""
    browser = runpy.run_path(str(NOTEBOOKS.parent / "tests/browser.py"))
    whole = folder / "whole.yml"
    whole.write_text("windows: {all: {start: start, end: end}}")
    (notebook,), parameters = NOTEBOOKS.glob("06*.ipynb"), {"file": str(path), "protocol": str(whole)}
    with browser["explorer_on_screen"](notebook, folder, **parameters) as screen:
        targets = itertools.cycle(screen.targets())

        def click() -> None:
            screen.page.mouse.move(*next(targets))
            screen.click()

        times = {"a click on a beat": _until_painted(screen, click)}
        buttons = itertools.cycle(["Reject", "Keep"])
        times["*Reject* or *Keep*"] = _until_painted(screen, lambda: screen.press(next(buttons)))
        mends = itertools.cycle(["Remove R wave", "Add R wave"])
        times["*Remove* or *Add R wave*"] = _until_painted(screen, lambda: screen.press(next(mends)))
        step = "Next doubtful beat"
        times["a step to the next beat, with its ECG"] = _until_painted(screen, lambda: screen.press(step))
        zooms = itertools.cycle(["Show all", step])
        return times | {"a zoom": _until_painted(screen, lambda: screen.press(next(zooms)))}


def _write_ecg(rr: np.ndarray, path: Path) -> None:
    """A made-up ECG and pressure at 250 Hz with these intervals, as EDF."""
    import edfio
    from scipy.signal import oaconvolve

    beats, since = np.round(np.cumsum(rr) / 4).astype(int), np.arange(-250, 251) / 250
    spikes = np.zeros(250 * (beats[-1] // 250 + 2), np.float32)
    spikes[beats] = 1
    ecg = oaconvolve(spikes, np.exp(-((since / 0.015) ** 2)), "same")
    ecg += np.random.default_rng(0).normal(0, 0.01, ecg.size)
    pressure = 70 + oaconvolve(spikes, 50 * np.exp(-(((since - 0.3) / 0.15) ** 2)), "same")
    edfio.Edf([edfio.EdfSignal(ecg, 250, label="ECG"), edfio.EdfSignal(pressure, 250, label="BP")]).write(path)


def explorer(day: Path, folder: Path) -> Iterator[Row]:
    rr = hra.read(day).beats["rr"].dropna().to_numpy(copy=True)[:100_000]
    rr[500::100] *= 1.3  # doubtful beats
    for name, intervals in (("30 min", rr[rr.cumsum() < 1_800_000]), ("100,000 beats", rr)):
        (own := folder / name.replace(",", "")).mkdir()
        _write_ecg(intervals, own / "ecg.edf")
        process(*HRA, "beats", own / "ecg.edf", "--out", own)
        seconds = _in_browser(own / "ecg.csv", own)
        each = ", ".join(f"{action} {taken:.2f} s" for action, taken in seconds.items())
        yield f"the explorer, from press to paint, {name} with ECG", each, f"at most {max(seconds.values()):.2f} s"


def reading(day: Path, folder: Path) -> Iterator[Row]:
    path, rr = folder / "beats.csv", np.random.default_rng(0).integers(750, 850, 1_000_000)
    tables = {
        "with time and pressures": {"time": rr.cumsum() / 1000, "rr": rr, "sbp": rr / 7, "dbp": rr / 11},
        "of RR alone": {"rr": rr},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).round(3).to_csv(path, index=False)
        np.testing.assert_array_equal(hra.read(path).beats["rr"], pd.read_csv(path)["rr"])
        ours, theirs = best(lambda: hra.read(path)), best(lambda: pd.read_csv(path))
        yield f"a million rows {name}", f"{ours:.2f} s against {theirs:.3f} s", f"{ours / theirs:.1f} times the time"
    pd.DataFrame({"rr": np.tile(rr, 10)}).to_csv(path, index=False)
    seconds, memory = process(sys.executable, "-c", f"import hra; hra.read({str(path)!r})")
    yield "ten million rows of RR", f"{seconds:.1f} s", f"{memory:.0f} MB"
    pd.DataFrame({"time": np.tile(rr, 10).cumsum() / 1000, "rr": np.tile(rr, 10)}).to_csv(path, index=False)
    seconds, memory = process(sys.executable, "-c", f"import hra; hra.read({str(path)!r})")
    yield "ten million rows of time and RR", f"{seconds:.1f} s", f"{memory:.0f} MB"


# This runs in a process of its own, since a child's peak memory counts that of its parent.
_WRITE_WAVEFORMS = """
import edfio, numpy as np, pandas as pd, wfdb
time = np.arange(86_400 * 250) / 250
since = (time + 0.03 * np.sin(time)) % 0.8 - 0.4
ecg = np.exp(-((since / 0.015) ** 2)) + np.random.default_rng(0).normal(0, 0.01, time.size)
bp = 75 + 45 * np.exp(-(((since - 0.2) / 0.1) ** 2)) - 10 * since
wfdb.wrsamp("day", 250, ["mV", "mmHg"], ["ECG", "BP"], np.c_[ecg, bp], fmt=["16", "16"])
edfio.Edf([edfio.EdfSignal(ecg, 250, label="ECG"), edfio.EdfSignal(bp, 250, label="BP")]).write("day.edf")
pd.DataFrame({"time": time, "ECG": ecg, "BP": bp}).round(3).to_csv("day.csv", index=False)
"""


def waveforms(day: Path, folder: Path) -> Iterator[Row]:
    """A made-up day of ECG and pressure at 250 Hz. judge_detectors.py compares the detectors on real records."""
    subprocess.run([sys.executable, "-c", _WRITE_WAVEFORMS], cwd=folder, check=True)
    for name, file in (("WFDB", "day.hea"), ("EDF", "day.edf"), ("text", "day.csv")):
        seconds, memory = process(*HRA, "beats", folder / file, "--out", folder / name)
        np.testing.assert_allclose(
            hra.read(folder / name / "day.csv").beats["rr"].agg(["size", "mean"]), [107_999, 800], 1e-4
        )
        yield f"`hra beats`, a day of ECG and pressure at 250 Hz, as {name}", f"{seconds:.0f} s", f"{memory:.0f} MB"


def detector(day: Path, folder: Path) -> Iterator[Row]:
    """A made-up hour of ECG at 360 Hz, the rate of MIT-BIH."""
    import neurokit2

    clock = np.arange(3600 * 360) / 360
    since = (clock + 0.03 * np.sin(clock)) % 0.8 - 0.4
    ecg = np.exp(-((since / 0.015) ** 2)) + np.random.default_rng(0).normal(0, 0.01, clock.size)
    np.testing.assert_equal(hra.detect_beats(ecg, 360).r_waves.size, 4500)
    ours = best(lambda: hra.detect_beats(ecg, 360))
    theirs = best(lambda: neurokit2.ecg_peaks(neurokit2.ecg_clean(ecg, sampling_rate=360), sampling_rate=360))
    yield "`detect_beats`, an hour of ECG at 360 Hz", f"{ours:.2f} s", f"NeuroKit2 {theirs:.2f} s"


def notebooks(day: Path, folder: Path) -> Iterator[Row]:
    studies, bare = sorted(NOTEBOOKS.glob("0[1-4]*.ipynb")), []
    for path in studies:
        code = "\n".join(cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code")
        imports = [ast.unparse(line) for line in ast.parse(code).body if isinstance(line, ast.Import | ast.ImportFrom)]
        bare.append(folder / path.name)
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("\n".join(imports))]), bare[-1])
    theirs = process(*HRA, "run", *bare, "--jobs", 1, "--out", folder / "bare")[0]
    one, two = (process(*HRA, "run", *studies, "--jobs", n, "--out", folder / n)[0] for n in "12")
    for table in (folder / "1").rglob("*.csv"):
        same(table, folder / "2" / table.relative_to(folder / "1"))
    yield "notebooks 01–04", f"{one:.0f} s against {theirs:.0f} s", f"{one / theirs:.1f} times the time"
    yield "notebooks 01–04, 2 jobs", f"{two:.0f} s against {one:.0f} s", f"{one / two:.2f} times faster"


def check(day: Path, folder: Path) -> Iterator[Row]:
    cohort = hra.load_cohort("simulated", design="male_tilt", n_simulated=2000)
    for code in cohort:
        cohort[code].raw[["time_s", "rr", "sbp", "dbp"]].round(3).to_csv(folder / f"{code}.csv", index=False)
    sheet = cohort.subjects[["tilt_start", "tilt_up", "tilt_down", "age"]].assign(file=cohort.subjects.index + ".csv")
    sheet.to_csv(folder / "cohort.csv")
    seconds, memory = process(*HRA, "check", folder / "cohort.csv")
    yield "`hra check` on 2,000 subjects", f"{seconds:.0f} s", f"{memory:.0f} MB"


def scaling(day: Path, folder: Path) -> Iterator[Row]:
    (small, _), (large, memory) = (
        process(*HRA, "run", "02", "-p", "n_simulated", n, "--out", folder) for n in (133, 1330)
    )
    yield (
        "notebook 02, 1,330 subjects",
        f"{large:.0f} s against {small:.0f} s",
        f"{large / small:.1f} times the time, {memory:.0f} MB",
    )


def sweep(day: Path, folder: Path) -> Iterator[Row]:
    ways = {"one": ["--jobs", 1], "two": ["--jobs", 2], "tables": ["--jobs", 2, "--tables-only"]}
    one, two, tables = (
        process(*HRA, "sweep", "01", "--grid", "seed=1..8", *options, "--out", folder / name)[0]
        for name, options in ways.items()
    )
    for name in ways:
        same(folder / "one/sweep.csv", folder / name / "sweep.csv")
    yield "a sweep of 8 runs, 2 jobs", f"{two:.0f} s against {one:.0f} s", f"{one / two:.2f} times faster"
    yield "the same, `--tables-only`", f"{tables:.0f} s against {two:.0f} s", f"{two / tables:.2f} times faster"


def show(part: Callable[[Path, Path], Iterator[Row]], day: Path | None) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        for row in part(day or write_day(Path(temporary) / "day.txt"), Path(temporary)):
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    parts = {
        part.__name__: part
        for part in (indices, cleaning, explorer, reading, waveforms, detector, notebooks, check, scaling, sweep)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)} (default: all)")
    parser.add_argument("--day", type=Path, help="a day of RR intervals (default: a made-up one)")
    arguments = parser.parse_args()
    print("| work | times | ratio |\n|---|---|---|", flush=True)
    for name in arguments.parts or parts:
        with ProcessPoolExecutor(1) as own:  # or else one part's memory would count in the next one's children
            own.submit(show, parts[name], arguments.day).result()
