"""The papers' claims beside a cohort's results. docs/verdicts.md gives the rules."""

from hra.papers.claims.derived import published_effects, subjects_from_counts, summaries
from hra.papers.claims.evaluation import counterpart, evaluate, published, published_counts
from hra.papers.claims.needs import group_playing, lacks
from hra.papers.claims.power import lesson, power_table
from hra.papers.claims.printed import beside
from hra.papers.claims.rules import FINDINGS, VERDICTS, judge

__all__ = [
    "FINDINGS",
    "VERDICTS",
    "beside",
    "counterpart",
    "evaluate",
    "group_playing",
    "judge",
    "lacks",
    "lesson",
    "power_table",
    "published",
    "published_counts",
    "published_effects",
    "subjects_from_counts",
    "summaries",
]
