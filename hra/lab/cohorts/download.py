"""Fetching a public cohort's files into the cache."""

import hashlib
import logging
import math
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from hra.bundled import DATA
from hra.errors import HraError
from hra.text import listed

_ATTEMPTS = 4
_BACKOFF_S = 1.0  # doubled after each attempt
_LONGEST_WAIT_S = 120  # a server that asks for more gets a message to the user instead


def sha256(path: Path) -> str:
    """A file's checksum."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass
class Source:
    """Where a public cohort lives. data/checksums/<name>.txt lists its files, each with its `checksum`."""

    name: str
    url: str
    citation: str
    terms: str
    checksum: Callable[[Path], str] = sha256
    listing: str = ""  # the name of that list, where it is not the source's

    def checksums(self) -> dict[str, str]:
        """What `checksum` must give, by file."""
        lines = (DATA / "checksums" / f"{self.listing or self.name}.txt").read_text(encoding="utf-8").splitlines()
        return dict(line.split() for line in lines)


def cache() -> Path:
    """The folder that HRA_DATA names, or else the system's cache for hra."""
    import pooch

    return Path(os.environ.get("HRA_DATA") or pooch.os_cache("hra")).expanduser()


def _wait_s(error: Exception, attempt: int) -> float:
    """How long to wait before another attempt; infinity if it would be of no use."""
    from urllib3.exceptions import InvalidHeader
    from urllib3.util import Retry

    backoff = _BACKOFF_S * 2**attempt
    response = getattr(error, "response", None)
    if response is None:
        return backoff
    if response.status_code < 500 and response.status_code not in (408, 429):
        return math.inf
    try:
        return max(backoff, Retry().parse_retry_after(response.headers.get("Retry-After", "0")))
    except InvalidHeader:
        return backoff


def _download(source: Source, file: str, checksum: str, target: Path) -> None:
    """Pooch moves a download into the cache only if the downloader raises no error."""
    import pooch

    def verified(url: str, draft: str, registry: Any) -> None:
        pooch.HTTPDownloader(timeout=30)(url, draft, registry)
        if source.checksum(Path(draft)) != checksum:
            raise ValueError("its checksum is wrong, so it was cut short, or a proxy sent a page of its own")
        os.chmod(draft, 0o644)  # a temporary file is private, and the cache may be shared

    target.unlink(missing_ok=True)
    for attempt in range(_ATTEMPTS):
        try:
            pooch.retrieve(source.url + quote(file), None, target.name, target.parent, downloader=verified)
            return
        except (OSError, ValueError) as error:  # the errors of requests are OSErrors
            wait = _wait_s(error, attempt)
            if attempt == _ATTEMPTS - 1 or wait > _LONGEST_WAIT_S or isinstance(error, PermissionError):
                raise
            time.sleep(wait)


def fetch(source: Source) -> dict[str, Path]:
    """Every file of the source, by name. One that the cache lacks, or that fails its checksum there, is downloaded."""
    import pooch
    from tqdm.auto import tqdm

    folder, checksums = cache() / source.name, source.checksums()
    paths = {file: folder / file for file in checksums}
    wanted = [file for file, path in paths.items() if not path.is_file() or source.checksum(path) != checksums[file]]
    if wanted:
        print(f"Downloading {source.name} to {folder}\nCite: {source.citation}\nTerms: {source.terms}", file=sys.stderr)
        pooch.get_logger().setLevel(logging.ERROR)
    for at, file in enumerate(tqdm(wanted, unit="file", disable=not wanted, leave=False)):
        try:
            _download(source, file, checksums[file], paths[file])
        except (OSError, ValueError) as error:
            cause = str(error).split("(Caused by")[0][:160]
            raise HraError(
                f"{file} of {source.name} could not be downloaded: {cause}\n"
                f"Try again when online, or fetch these {len(wanted) - at} missing or changed files yourself: "
                f"{listed(wanted[at:], 30)}\n  from {source.url}\n  into {folder}\n"
                "The variable HRA_DATA moves the cache."
            ) from None
    return paths
