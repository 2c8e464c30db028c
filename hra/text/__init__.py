"""Text for people: `words` for names and numbers, and `safe` to keep users' text as text."""

from hra.text.safe import facts_html, for_excel, guard, inert, printable, to_csv, unguard
from hra.text.words import counted, listed

__all__ = ["counted", "facts_html", "for_excel", "guard", "inert", "listed", "printable", "to_csv", "unguard"]
