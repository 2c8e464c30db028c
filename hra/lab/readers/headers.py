"""What the headers of a cohort sheet mean, as people type them."""

import difflib
import re

from hra.errors import HraError, suggest
from hra.lab.readers import cells
from hra.lab.readers.clock import UNITS
from hra.lab.readers.excel import EXCEL_TIME
from hra.lab.readers.options import OPTIONS
from hra.recordings.cohort import TIMES
from hra.text import typed

KNOWN = ("subject", "file", "group", "phase", "visit", "sex", "age", "simulated", *TIMES, *OPTIONS)
_STANDARD = {name.replace("_", ""): name for name in KNOWN}

# Other names, as they read without brackets, punctuation and the filler words below.
_ALIASES = {
    "subject": r"(subject|subj|patient|participant|volunteer|person|study)(id|code|no|nr|number)|patient|participant|"
    r"volunteer|subject|subj|id|code",
    "file": r"(data|rr|recording)?file(name|path)?",
    "group": r"(study|patient)?group(name)?",
    "sex": r"sex|gender",
    "age": r"age(years?|yrs?|y)?",
    "supine_start": r"(supine|baseline|rest)(start|begin)|(start|begin)(supine|baseline|rest)",
    "tilt_start": r"(tilt|hut)(up)?(start|begin|onset)(s|ed)?|(start|begin|onset)(tilt|hut)",
    "tilt_up": r"(headup)?tilt(up)?|tableup|upright",
    "nitroglycerine": r"(nitro(glycerine?)?|ntg|gtn)(given)?",
    "syncope": r"(syncope|faint)(onset)?|onsetsyncope",
    "tilt_down": r"(tilt|table)(down|back)|(tilt|hut)(end|stop)|(end|stop)(tilt|hut)",
    "end": r"(recording|test)?end|end(recording|test)",
}
# These name the subject only where no header above does.
_LAST_RESORT = r"(record(ing)?|case|sample|respondent|proband|pt|user)(id|code|no|nr|number)|[ps]id"
_FILLERS = {"time", "times", "of", "at", "the", "in"}
_TIME_WORDS = r"tilt|syncope|faint|nitro|\bntg\b|\bgtn\b|supine"
_NO_TIME = r"angle|deg|°|duration|length|rate|bpm|mmhg|\b(hr|rr|[sd]?bp)\b"


def _words(header: str) -> tuple[list[str], float]:
    """A header's words outside brackets, and how many seconds the unit that it states lasts."""
    text = header.casefold()
    words = re.findall(r"[^\W_]+", re.sub(r"[(\[].*?[)\]]", " ", text))
    unit = next((cells.unit_of(inside) for inside in re.findall(r"[(\[](.*?)[)\]]", text)), "")
    if len(words) > 1 and cells.unit_of(words[-1]) in UNITS and "".join(words) not in _STANDARD:
        unit = cells.unit_of(words.pop())
    return words, UNITS.get(unit, 1)


def seconds_per_unit(header: str, below: str = "") -> float:
    """What a time in this column is multiplied by. Its unit is in the header, or in a row of units `below` it."""
    return UNITS.get(cells.unit_of(below), _words(header)[1])


def without_unit(header: str) -> str:
    """A header's words, without the unit that it states."""
    return " ".join(_words(header)[0])


def in_hours(header: str, below: str = "") -> bool:
    """Whether a column says that 0:10 means hours and minutes."""
    return bool(re.search(r"(?i)\bhh?:mm(?!:)", f"{header} {below}"))


def _bare(header: str) -> str:
    return "".join(_words(header)[0])


def _standard(header: str) -> str:
    bare = _bare(header)
    return _STANDARD.get(bare) or _STANDARD.get(bare.removesuffix("s"), "")


def _alias(header: str) -> str:
    bare = "".join(word for word in _words(header)[0] if word not in _FILLERS)
    return next((name for name, pattern in _ALIASES.items() if re.fullmatch(pattern, bare)), "")


def _named(header: str) -> str:
    """What a header means by its name alone, whatever its column holds."""
    return _standard(header) or _alias(header)


def names_subjects(header: str) -> bool:
    """Whether a header may be that of the subjects' codes."""
    return _named(header) == "subject" or bool(re.fullmatch(_LAST_RESORT, _bare(header)))


def is_header(row: list[str]) -> bool:
    """Whether a row names a column of subjects and one of files."""
    short = [cell for cell in row if len(cell) < 80]
    return any(_named(cell) == "file" for cell in short) and any(map(names_subjects, short))


def _holds_times(column: list[str]) -> bool:
    """Whether most of a column's cells could be times, and not answers such as yes, no, 0 and 1."""
    filled = [cell.lstrip(EXCEL_TIME) for cell in column if cell.casefold() not in typed.MISSING]
    return 2 * sum(cells.is_value(cell) for cell in filled) > len(filled) and not set(filled) <= {"0", "1"}


def _plainly(header: str, name: str) -> bool:
    """Whether a header is the standard name itself, with at most a unit of time."""
    inside = "".join(re.findall(r"[(\[](.*?)[)\]]", header.casefold()))
    return _standard(header) == name and (not inside or cells.unit_of(inside) in UNITS or ":" in inside)


def _meaning(header: str, column: list[str]) -> str:
    name = _named(header)
    is_answers = any(column) and {cell.casefold() for cell in column} <= {"", "yes", "no", "y", "n"}
    if name in TIMES and is_answers and _plainly(header, name):
        return "answers"
    if name in TIMES and not _plainly(header, name):
        return name if _holds_times(column) and not re.search(_NO_TIME, header.casefold()) else ""
    return name


def _doubts(header: str, column: list[str]) -> list[str]:
    """Left as a covariate, a time would be silently replaced by its stand-in. A near miss is refused."""
    if re.fullmatch(r"(?i)(in|ex)cluded?\??", header):
        return [f"The column {header!r} is not acted on. To leave a subject out, use exclude in the corrections."]
    may_be_grouped = [cell for cell in column if re.fullmatch(r"[1-9][.,]\d{3}", cell)]
    if may_be_grouped and any(re.fullmatch(r"\d{3}", cell) for cell in column):
        return [f"In the column {header!r}, {may_be_grouped[0]} is read as a decimal. Write thousands without a mark."]
    if not _holds_times(column) or re.search(_NO_TIME, header.casefold()):
        return []
    bare = _bare(header)
    if difflib.get_close_matches(bare, [name.replace("_", "") for name in TIMES], cutoff=0.85):
        raise HraError(
            f"the column {header!r} looks like a time but is not known. Rename it; times are in seconds or m:ss. "
            + suggest(header.casefold(), TIMES)
        )
    if re.search(_TIME_WORDS, header.casefold()):
        return [f"The column {header!r} is not used as a time. If it is one, call it one of {', '.join(TIMES)}."]
    return []


def is_condition(header: str) -> bool:
    """Whether a header reads "condition"."""
    return _words(header)[0] in (["condition"], ["conditions"])


def _numbers_visits(header: str) -> bool:
    return bool(re.fullmatch(r"visit(no|nr|number|id|name)", _bare(header)))


def _repeats_people(meanings: list[str], columns: list[list[str]]) -> bool:
    """Whether a subject has several rows, other than one per posture."""
    keys = [column for name, column in zip(meanings, columns, strict=True) if name in ("subject", "phase")]
    rows = [tuple(map(str.casefold, row)) for row in zip(*keys, strict=True) if any(row)]
    return len(set(rows)) < len(rows)


def _meanings(headers: list[str], columns: list[list[str]]) -> list[str]:
    """What each column could be. Weaker names for the subject and the visit count only where one is lacking.

    `condition` is another word for `visit` where it tells a subject's rows apart, and is otherwise a covariate.
    """
    meanings = [_meaning(header, column) for header, column in zip(headers, columns, strict=True)]
    if "subject" not in meanings:
        meanings = ["subject" if names_subjects(name) else each for name, each in zip(headers, meanings, strict=True)]
    if "visit" not in meanings and _repeats_people(meanings, columns):
        is_visit = is_condition if any(map(is_condition, headers)) else _numbers_visits
        meanings = ["visit" if is_visit(name) else each for name, each in zip(headers, meanings, strict=True)]
    return meanings


def _chosen(meaning: str, rivals: list[str]) -> tuple[int, list[str]]:
    """Which of the headers that could mean one thing does, and what is in doubt about that.

    The standard name wins. Two standard names are refused, and so are two other names for one time.
    """
    plain = [at for at, header in enumerate(rivals) if _plainly(header, meaning)]
    standard = [at for at, header in enumerate(rivals) if _standard(header)]
    best, *tied = plain or standard or range(len(rivals))
    header, is_time, doubts = rivals[best], meaning in TIMES, []
    if tied and (is_time or standard):
        raise HraError(f"the column {meaning} occurs twice, as {header!r} and {rivals[tied[0]]!r}. Remove one.")
    others = rivals[:best] + rivals[best + 1 :]
    if tied or (is_time and others):
        doubts.append(f"The column {header!r} gives {meaning}, and {others[0]!r} is not used.")
    if is_time and re.search(r"(?i)[(\[](in )?(beat|sample)", header):
        doubts.append(f"The column {header!r} is read as seconds, not beats or samples. Convert it.")
    return best, doubts


def _may_be_groups(headers: list[str], meanings: list[str]) -> list[str]:
    """A doubt for each covariate that the user may expect to divide the subjects."""
    return [
        f"There is no column group, so {header!r} does not divide the subjects. If it should, rename it."
        for header, meaning in zip(headers, meanings, strict=True)
        if re.fullmatch(r"(?i)condition|diagnosis|arm|class|category", header) and not meaning
    ]


def resolve(headers: list[str], columns: list[list[str]]) -> tuple[list[str], list[str]]:
    """Each column's standard name, or its own if it is a covariate; and what is in doubt."""
    names, meanings = list(headers), _meanings(headers, columns)
    for at, header in enumerate(headers):
        if meanings[at] == "answers":  # a covariate, which must not take a time's name
            names[at] = f"{header} (yes or no)"
            meanings[at] = ""
    doubts = [] if "group" in meanings else _may_be_groups(headers, meanings)
    for meaning in dict.fromkeys(filter(None, meanings)):
        rivals = [at for at, each in enumerate(meanings) if each == meaning]
        best, of_choice = _chosen(meaning, [headers[at] for at in rivals])
        names[rivals[best]] = meaning
        doubts += of_choice
    for header, meaning, column in zip(headers, meanings, columns, strict=True):
        if header and not meaning:
            doubts += _doubts(header, column)
    for name in filter(None, names):
        if names.count(name) > 1:
            raise HraError(f"the column {name} occurs twice. Remove one.")
    return names, doubts
