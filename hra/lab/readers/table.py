"""A table of text cells, whatever file it came from."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from hra.errors import HraError
from hra.lab.readers import cells
from hra.lab.readers.cells import CELL
from hra.recordings.doubt import Doubt


@dataclass
class Table:
    """Rows of text cells. `names` and `units` have one entry per column, empty where the file gives none.

    In a long file, `rows` are only the first and last. Those between are in `bulk`, which pandas has parsed, and
    belong before the row `bulk_at`.
    """

    names: list[str]
    units: list[str]
    rows: list[str]
    lines: np.ndarray  # each row's line number in the file
    separator: str
    decimal: str | None = None
    notes: list[str] = field(default_factory=list)
    bulk: pd.DataFrame | None = None
    bulk_at: int = 0

    def __len__(self) -> int:
        return self.lines.size

    def doubt(self, sentence: str, kind: str = "") -> None:
        """Note what could change a number. A sentence that differs from file to file needs a `kind`."""
        self.notes.append(Doubt(sentence, kind))

    def label(self, column: int) -> str:
        """How to name a column to the user."""
        return self.names[column] or str(column + 1)

    def called(self, column: int) -> str:
        """A column as the subject of a message, such as "column 'RR'"."""
        return f"column {self.label(column)!r}"

    def role(self, column: int) -> str:
        """What a column's name says that it is; see `cells.NAMES`."""
        return cells.role(self.names[column])

    def _cells(self, rows: list[str], column: int) -> list[str]:
        if len(self.names) == 1:
            return [row.rstrip(CELL) for row in rows]
        split = (row.split(CELL, column + 1) for row in rows)
        return [row[column] if len(row) > column else "" for row in split]

    def sample(self, column: int) -> list[str]:
        """A column's first cells: enough to tell what it holds."""
        return self._samples[column]

    @cached_property
    def _samples(self) -> list[list[str]]:
        rows, width = self.rows[: self.bulk_at or 5000], len(self.names)
        if width == 1:
            return [self._cells(rows, 0)]
        if {row.count(CELL) for row in rows} != {width - 1}:
            rows = [CELL.join((row + CELL * width).split(CELL, width)[:width]) for row in rows]
        every_cell = CELL.join(rows).split(CELL)  # one split is several times quicker than one for each row
        return [every_cell[column::width] for column in range(width)]

    def _column(self, column: int) -> list[str]:
        """A column's cells in all `rows`."""
        sample = self.sample(column)
        return sample + self._cells(self.rows[len(sample) :], column)

    def has_readings(self, column: int) -> bool:
        """Whether a column's times are written as `typed.clock` reads them, and not as bare numbers."""
        return any(":" in cell or cell.endswith(" sec") for cell in self.sample(column))

    def distinct(self, column: int) -> tuple[list[str], np.ndarray]:
        """A column's different cells, and for each row the position of its own among them."""
        text = self._column(column)
        codes, labels = pd.factorize(np.array(text, dtype=object))
        if self.bulk is None:
            return list(labels), codes
        more_codes, more = pd.factorize(self.bulk[column], use_na_sentinel=False)
        more_labels = ["" if pd.isna(cell) else str(cell).removesuffix(".0") for cell in more]
        return [*labels, *more_labels], self._around(codes, more_codes + len(labels))

    def _around(self, ends: np.ndarray, middle: np.ndarray) -> np.ndarray:
        return np.concatenate([ends[: self.bulk_at], middle, ends[self.bulk_at :]])

    def values(self, column: int) -> np.ndarray:
        """A column's values, with NaN for missing ones and infinity for text."""
        if self.bulk is not None and self.bulk[column].dtype.kind not in "if":
            labels, codes = self.distinct(column)
            return cells.numbers(labels, self.decimal)[codes]
        values = cells.numbers(self._column(column), self.decimal)
        return values if self.bulk is None else self._around(values, self.bulk[column].to_numpy())

    def numbers(self, column: int) -> np.ndarray:
        """A column's values, with NaN for missing ones. Text is refused."""
        values = self.values(column)
        text = np.isinf(values)
        if text.any():
            raise self.refusal(int(text.argmax()), column, "a number")
        return values

    def refusal(self, row: int, column: int, expected: str) -> HraError:
        """The error for a cell that holds the wrong kind of thing."""
        labels, codes = self.distinct(column)
        return HraError(
            f"line {self.lines[row]} has {labels[codes[row]].strip()[:40]!r} in column {self.label(column)!r}, where "
            f"{expected} belongs. Correct it, or write NaN for a missing value."
        )

    def find(self, name: str) -> int | None:
        """The first column of this name, ignoring case, punctuation and unit."""
        return next((at for at, header in enumerate(self.names) if cells.split_unit(header)[0] == name), None)
