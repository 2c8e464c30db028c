"""A doubt about a recording, which knows its kind, so that a cohort can say it once for all who share it."""

from typing import Self


class Doubt(str):
    """A sentence whose numbers differ from one recording to the next, and the `kind` that does not.

    >>> kind_of(Doubt("the clock shows 2 gaps", "gaps")), kind_of("the times were taken to be in ms")
    ('gaps', 'the times were taken to be in ms')
    """

    kind: str

    def __new__(cls, sentence: str, kind: str = "") -> Self:
        doubt = super().__new__(cls, sentence)
        doubt.kind = kind or sentence
        return doubt


def kind_of(doubt: str) -> str:
    """A doubt's kind. A sentence that never varies is a kind of its own."""
    return doubt.kind if isinstance(doubt, Doubt) else doubt
