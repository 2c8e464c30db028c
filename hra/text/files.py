"""From a path to its text: size limits and encodings."""

import codecs
import re
from pathlib import Path

from hra.errors import FIND_BEATS, HraError, NoBeats

SIZE_LIMIT = 200_000_000
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1257", "cp1253", "cp1254")
_BOMS = {  # UTF-32 goes first, since its mark starts with that of UTF-16
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_BINARY = (
    "this is a binary file of no known kind. Export the beats as csv, txt or xlsx. "
    f"(WFDB annotations need their .hea file beside them.) {FIND_BEATS}"
)


def check_size(size: int, what: str) -> None:
    """Refuse a file that is too large to hold beats."""
    if size > SIZE_LIMIT:
        raise HraError(
            f"{what} {size / 1e6:.0f} MB, and the limit is {SIZE_LIMIT / 1e6:.0f} MB. "
            f"It may be a waveform. {FIND_BEATS}"
        )


def load(path: Path) -> bytes:
    """The bytes of a regular file within the size limit."""
    try:
        if path.is_dir():
            raise HraError("this is a folder. Name a sheet in it, or let `hra check FOLDER` draft one.")
        if not path.is_file():
            raise HraError("there is no such file. Check the name and the folder.")
        check_size(path.stat().st_size, "the file is")
        data = path.read_bytes()
    except OSError as error:
        raise HraError(f"the file cannot be opened ({error.strerror}). Close other programs that hold it.") from None
    if not data or data.isspace():
        raise HraError("the file is empty. Export it again.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise HraError("this is an old or password-protected Excel workbook. Save it as plain .xlsx or .csv.")
    return data


def _encoding(data: bytes) -> str:
    for name, marks in _BOMS.items():
        if data.startswith(marks):
            return name
    head = data[:2000]
    for name, half in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if half.count(0) > 0.7 * len(half) > 0:
            return name
    if data.isascii():
        return "utf-8"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        accented = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())[:20_000]
        found = from_bytes(accented, cp_isolation=list(CODE_PAGES), threshold=1.0)
        mess = {name: match.chaos for match in found for name in match.could_be_from_charset}
        return min(CODE_PAGES, key=lambda name: mess.get(name, 2)) if mess else "latin-1"
    return "utf-8"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text, with \\n between its lines, and the encoding used."""
    name = encoding or _encoding(data)
    try:
        text = data.decode(name)
    except (LookupError, UnicodeError):
        if encoding:
            raise HraError(f"the file is not in the encoding {encoding!r}. Leave that option out.") from None
        raise NoBeats(_BINARY) from None
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if _CONTROL.search(text[:200_000]):
        raise NoBeats(_BINARY)
    return text.replace("\r\n", "\n").replace("\r", "\n"), name
