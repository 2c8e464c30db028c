"""Reading a lab's files. A file is recognised by its content."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from hra.errors import FIND_BEATS, HraError, NoBeats, UnusedOption
from hra.lab.readers import beat_table, beats, binary, excel, nova, workbook
from hra.lab.readers.options import OPTIONS, check_used, checked
from hra.recordings.recording import Recording
from hra.text import files


def _recording(path: Path, options: dict[str, Any]) -> Recording:
    if path.is_dir():
        return nova.read(path, options)
    data = files.load(path)
    if excel.is_workbook(data):
        return workbook.read(data, path.stem, options)
    if data.startswith(b"MATLAB ") and b"MAT-file" in data[:30]:
        return binary.matlab(data, path.stem, options)
    if path.suffix.lower() == ".hea":
        raise NoBeats(f"this is a WFDB header. Name the record's annotation file, such as .atr or .wqrs. {FIND_BEATS}")
    if path.suffix and data.endswith(b"\0\0") and path.with_suffix(".hea").is_file():
        return binary.wfdb_annotations(path)
    text, encoding = files.decode(data, options.get("encoding"))
    del data  # millions of beats should not be held twice
    if beat_table.SIGN.match(text):
        recording = beat_table.read(text, path.stem)
    else:
        recording = beats.from_text(text, path.stem, options)
    recording.guesses["encoding"] = encoding
    return recording


def read(
    path: str | os.PathLike[str],
    *,
    rr_column: str | int | None = None,
    peak_column: str | int | None = None,
    time_column: str | int | None = None,
    sbp_column: str | int | None = None,
    dbp_column: str | int | None = None,
    flag_column: str | int | None = None,
    marker_column: str | int | None = None,
    rr_unit: str | None = None,
    sampling_hz: float | str | None = None,
    time_unit: str | None = None,
    time_marks: str | None = None,
    time_kind: str | None = None,
    resolution_ms: float | str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    worksheet: str | None = None,
    device: str | None = None,
    **misspelt: object,
) -> Recording:
    """Read one person's beats from a file.

    What was guessed is in the result's `guesses`, and `doubts()` gives whatever could change a number. Each
    option overrides the guess of the same name, and None leaves it to be guessed.

    Parameters
    ----------
    path : str or path
        A device's export, any table with one row per beat, a list of R-peak times, or a Finapres NOVA folder.
    rr_column, peak_column : str or int
        The column of RR intervals, or else of R-peak times or sample numbers, by name or by number from 1.
    time_column, sbp_column, dbp_column, flag_column, marker_column : str or int
        The columns of the clock, the pressures, the flags of bad beats and the markers. "none" says that there is none.
    rr_unit : {"ms", "s", "samples"}
        The unit of RR in the file.
    sampling_hz : float
        The rate of the ECG. Sample numbers need it.
    time_unit : {"s", "ms", "min", "h"}
        The unit of the file's clock.
    time_marks : {"start", "end"}
        Which end of each interval the clock marks.
    time_kind : {"exact", "packets"}
        "packets" if the stamps are only times of arrival.
    resolution_ms : float
        The step of the device's RR values.
    encoding : str
        Such as "utf-8" or "cp1250".
    separator : {"comma", "semicolon", "tab", "space", "none"}
        What stands between the columns.
    decimal : {"point", "comma"}
        The decimal mark.
    worksheet : str
        The name of a workbook's sheet.
    device : str
        A device's name as `hra check` shows it, or "table" to ignore what the file looks like.
    **misspelt
        Any other name is refused, with the nearest one that exists.

    Returns
    -------
    Recording
        With RR in ms, pressure in mmHg and time in s, whatever the file's units.

    Raises
    ------
    HraError
        If the file is ambiguous or holds no beats, or an option cannot apply to it.

    Examples
    --------
    >>> import hra
    >>> from hra.bundled import DATA
    >>> hra.read(DATA / "example" / "001.BeatToBeat.csv").guesses["device"]
    'Task Force Monitor'
    """
    given = locals()
    options = {name: given[name] for name in OPTIONS} | misspelt
    return read_as(os.fspath(path), Path(path).expanduser(), options)


def read_as(name: str, path: Path, options: dict[str, Any]) -> Recording:
    """The same for a file that any message calls by this name."""
    options = checked(options)
    try:
        recording = _recording(path, options)
        recording.guesses["resolution_ms"] = options.get("resolution_ms", round(recording.resolution_ms, 6))
        check_used(options, recording.guesses)
        if np.isnan(np.diff(recording.beats["rr"])).all():
            raise HraError("the file holds no pair of usable beats in a row. Check its flags and its time column.")
    except UnusedOption as error:
        raise UnusedOption(f"{name}: {error}", error.option) from None
    except HraError as error:
        raise (NoBeats if isinstance(error, NoBeats) else HraError)(f"{name}: {error}") from None
    except Exception as error:  # whatever goes wrong in one file must not cost a cohort its other results
        raise HraError(
            f"{name}: the reader failed unexpectedly ({type(error).__name__}: {error}). Save the beats as a plain "
            "table with the header RR, and please report this."
        ) from error
    return recording
