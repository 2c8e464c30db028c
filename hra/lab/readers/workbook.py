"""Which worksheet of a workbook holds the beats."""

import re
from typing import Any

from hra.errors import HraError, NoBeats, suggest
from hra.lab.readers import beat_table, beats, cells, devices, excel
from hra.recordings.doubt import Doubt
from hra.recordings.recording import Recording
from hra.text import listed, typed


def _has_rr_header(lines: list[str]) -> bool:
    return any(cells.role(cell) == "rr" for line in lines[:200] for cell in re.split(f"[{cells.CELL};]", line))


def _choose(sheets: dict[str, list[str]]) -> str:
    """The one worksheet that says it holds RR, by its title or a header, and is over twice as long as any rival.

    A device's other worksheets may hold chosen stretches of the beats, or their statistics, under the same header.
    """
    named = [title for title, lines in sheets.items() if cells.hints(title, "rr") or _has_rr_header(lines)]
    longest, *others = sorted(named or sheets, key=lambda title: -len(sheets[title]))
    outranked = not cells.hints(longest, "rr") and any(cells.hints(title, "rr") for title in others)
    if outranked or any(2 * len(sheets[title]) >= len(sheets[longest]) for title in others):
        titles = listed([repr(title) for title in named or sheets], 20)
        raise (HraError if named else NoBeats)(f"worksheets {titles} could each hold the beats. Set worksheet.")
    return longest


def _device(sheets: dict[str, list[str]], title: str) -> dict[str, str]:
    """MindWare's statistics show that the beats are in segments. Its Mean IBI may show that their ends are whole."""
    stats = dict(line.split(cells.CELL, 1) for lines in sheets.values() for line in lines[:100] if cells.CELL in line)
    if "Segment Number" not in stats or not cells.hints(title, "rr"):
        return {}
    stated, values = typed.number(stats.get("Mean IBI", "")), cells.numbers(sheets[title][1:])
    whole = stated and values.size and abs(values.mean() - stated) < 0.006
    return {"device": (devices.TABLE if whole else devices.MINDWARE).name}


def read(data: bytes, name: str, options: dict[str, Any]) -> Recording:
    """Read the worksheet that the options name, or else the one that holds the beats."""
    sheets = excel.worksheets(data)
    title = options.get("worksheet") or _choose(sheets)
    if title not in sheets:
        raise HraError(f"there is no worksheet {title!r} that holds anything. {suggest(title, sheets)}")
    others = [repr(other) for other in sheets if other != title and "worksheet" not in options]
    try:
        text = "\n".join(sheets[title])
        if beat_table.SIGN.match(text) and set(options) <= {"worksheet"}:
            recording = beat_table.read(text, name)
        else:
            recording = beats.from_text(text, name, _device(sheets, title) | options)
    except HraError as error:
        if not others:
            raise
        raise HraError(f"in worksheet {title!r}, {error} To read {listed(others)} instead, set worksheet.") from None
    recording.guesses["worksheet"] = title
    if others:
        recording.notes.append(
            Doubt(f"the beats are those of worksheet {title!r}, and {listed(others)} went unread", "worksheets")
        )
    return recording
