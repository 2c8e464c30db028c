"""The reasonable windows of the replication, and the rule that joins their verdicts.

The papers take 300 s from the moment that the table is up, which neither cohort can supply. So any shorter window
within those 300 s is as reasonable as another. The supine window is as long as the tilted one.

- A window lasts at least 100 s, which is about 100 supine beats. Its length goes up in steps of 20 s.
- It starts with the table up, or 20, 40 or 60 s later, while the heart settles. Where the tilt lasts long enough, it
  also starts after 120 and 180 s.
- It must fit the supine rest and the tilt of most recordings. One that is too short drops out of that window.
"""

from collections.abc import Iterable

import pandas as pd

LENGTHS_S = (100, 120, 140, 160)
DELAYS_S = (0, 20, 40, 60, 120, 180)
SUPINE_S = {"ncsu": 120, "prcp": 160}  # all the rest of ncsu; what 39 of prcp's 40 tilts have
UPRIGHT_S = {"ncsu": 300, "prcp": 180}  # the papers' five minutes; what 35 of prcp's 40 tilts have
CLAIM = ["cohort", "notebook", "id"]


def grid(cohort: str) -> list[tuple[int, int]]:
    """The length and the delay of each window that fits the cohort, in s."""
    return [
        (length, delay)
        for length in LENGTHS_S
        for delay in DELAYS_S
        if length <= SUPINE_S[cohort] and delay + length <= UPRIGHT_S[cohort]
    ]


def joined(verdicts: Iterable[str]) -> str:
    """The verdict that every window gives, or else "inconclusive". A window that cannot test the claim has no say."""
    given = set(verdicts) - {"not testable"}
    if not given:
        return "not testable"
    return given.pop() if len(given) == 1 else "inconclusive"


def tally(verdicts: pd.Series) -> str:
    """Such as "differs in 1, inconclusive in 12"."""
    return ", ".join(f"{verdict} in {count}" for verdict, count in verdicts.value_counts().sort_index().items())


def rejudged(claims: pd.DataFrame, windows: pd.DataFrame) -> pd.DataFrame:
    """The claims, each with its own verdict joined to those of the grid. The numbers stay those of the first window.

    `first_verdict` keeps the claim's own verdict. `windows` counts the grid's, and is empty where the grid has none.
    """
    verdicts = dict(list(windows.groupby(CLAIM)["verdict"]))
    rows = []
    for claim in claims.to_dict("records"):
        claim |= {"first_verdict": claim["verdict"], "windows": ""}
        others = verdicts.get(tuple(claim[name] for name in CLAIM))
        if others is not None and claim["verdict"] != "not testable":
            every = [claim["verdict"], *others]
            claim |= {"verdict": joined(every), "windows": tally(others)}
            if len(set(every) - {"not testable"}) > 1:
                claim["reason"] = f"the windows disagree; in the first, {claim['reason']}"
        rows.append(claim)
    return pd.DataFrame(rows)
