"""Sentences, tables and figures, shown in a notebook and saved."""

import html
import json
import re
import warnings
from collections.abc import Sequence
from functools import partial

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryFormatter
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import Formatter, FuncFormatter

from hra import bundled
from hra.errors import HraError
from hra.papers import claims
from hra.plots import style
from hra.report import output, tables
from hra.study import Study
from hra.text import for_excel, to_csv, words

Needs = str | Sequence[str]
_FOLD_OVER = 32  # rows


def _each(needs: Needs) -> Sequence[str]:
    return [needs] if isinstance(needs, str) else needs


def _escaped(text: str) -> str:
    return re.sub(r"(?<!\\)\$", r"\\$", text)


def _escaped_tick(named: Formatter, value: float, position: int | None) -> str:
    return _escaped(str(named(value, position)))


def _keep_as_text(figure: Figure) -> None:
    """Escape every $ that could start a formula, since seaborn and Matplotlib take users' labels as they are."""
    for text in figure.findobj(Text):
        text.set_text(_escaped(text.get_text()))
    for axis in figure.findobj(Axis):  # the labels of ticks are made anew whenever the figure is drawn
        named = axis.get_major_formatter()
        if isinstance(named, StrCategoryFormatter | FuncFormatter):
            axis.set_major_formatter(partial(_escaped_tick, named))


class Page:
    """What any notebook shows. Every text given to it is shown as text, never as HTML or a formula.

    A table or figure may name what it `needs` of the study, such as "pressure" or "fainters". If the study lacks that,
    one line says so in its place. With `stamp=False`, figures of real data do not name their cohort in the corner.
    Those of simulated data always say so.
    """

    def __init__(self, notebook: str, study: Study | None = None, *, stamp: bool = True) -> None:
        self.notebook, self._study, self._stamp = notebook, study, stamp
        self.tables: dict[str, pd.DataFrame] = {}
        self._output = output.Output()
        self._kept: dict[str, pd.DataFrame] = {}  # as given to `keep`, so that `show` can tell a table's file
        # A glyph that the font lacks is plain to see in the figure, and the warning would print a local path.
        warnings.filterwarnings("ignore", "Glyph .* missing from")

    @property
    def study(self) -> Study:
        """The study that is reported."""
        if self._study is None:
            raise HraError("This part of a report needs a study: Report(name, study).")
        return self._study

    def say(self, text: str, *, warning: bool = False) -> None:
        """A computed sentence. An empty one is not shown."""
        if text and warning:
            output.show(f'<p class="warning"><b>Warning.</b> {html.escape(text)}</p>', text)
        elif text:
            output.show(f'<p class="said">{html.escape(text)}</p>', text)

    def has(self, *needs: str) -> bool:
        """Whether the study meets these needs, such as "ages" or "fainters"; `hra.papers.claims.lacks` lists them."""
        return not any(claims.lacks(self.study, need) for need in needs)

    def needs(self, *needs: str) -> bool:
        """Like `has`, but says in one line what is lacking."""
        for need in needs:
            reason = claims.lacks(self.study, need)
            if reason:
                self.say(f"Not testable: {reason}.")
                return False
        return True

    def keep(self, name: str, table: pd.DataFrame, *, needs: Needs = ()) -> None:
        """Save a table, unrounded, as tables/<name>.csv without showing it."""
        if self.has(*_each(needs)):
            self._kept[name] = table
            self.tables[name] = table.reset_index(drop=table.index.names == [None])
            if len(table.columns):
                self._output.save(f"tables/{name}.csv", for_excel(to_csv(self.tables[name])))

    def show(self, table: pd.DataFrame, caption: str, *, fold: bool | None = None, needs: Needs = ()) -> None:
        """Show a table, and add it to tables.xlsx. A long one is folded, and rows of no subject are left out."""
        if not self.needs(*_each(needs)):
            return
        files = [f"tables/{name}.csv" for name, kept in self._kept.items() if kept is table]
        if "n" in table and (len(table) or "comparison" in table):
            table = table[table["n"] != 0]
            if table.empty:
                return self.say("Not testable: no subject has the values that it needs.")
        word = self._study.cohort.visit_word if self._study else "visit"
        text, footnote = tables.in_words(table.rename(columns={"visit": word}))
        markup = tables.to_html(text) if len(table) else "<p>None.</p>"
        if footnote:
            markup += f'<p class="footnote"><small>{html.escape(footnote)}</small></p>'
        if len(table) > _FOLD_OVER if fold is None else fold:
            markup = f"<details><summary>Show the {len(table)} rows</summary>{markup}</details>"
        plain = caption + (f"\n{text.to_string(index=False)}" if 0 < len(table) <= _FOLD_OVER else "")
        output.show(output.caption(caption) + markup, plain, files=[*files, "tables.xlsx"])
        shown = {"caption": caption, "rows": [list(text.columns), *text.to_numpy().tolist()], "footnote": footnote}
        self._output.save("shown.jsonl", json.dumps(shown) + "\n", "ab")
        self.say(table.attrs.get("reason", ""), warning=True)

    def table(
        self, name: str, table: pd.DataFrame, caption: str, *, fold: bool | None = None, needs: Needs = ()
    ) -> None:
        """`keep` and `show` a table."""
        self.keep(name, table, needs=needs)
        self.show(table, caption, fold=fold, needs=needs)

    def glossary(self) -> None:
        """Show the manual's glossary."""
        self.show(pd.DataFrame(bundled.glossary().items(), columns=["term", "meaning"]), "The terms that hra uses.")

    def contrasts(self, name: str, table: pd.DataFrame, caption: str, *, needs: Needs = ()) -> None:
        """`keep` a result of `stats.repeated` or `stats.across`, and show it as a grid of p with the rest folded."""
        if not self.needs(*_each(needs)):
            return
        self.keep(name, table)
        keys = list(table.columns[: table.columns.get_loc("contrast")])
        grid = table[table["contrast"] == "all"].set_index(keys)[["n"]]
        for contrast, rows in table.groupby("contrast", sort=False):
            grid[f"p, {contrast}"] = rows.set_index(keys)["p"].map(words.p_value)
        grid.attrs = {}  # a warning follows the full table
        self.show(grid, caption)
        self.show(table, "The same tests in full. Intervals are not corrected for multiplicity.", fold=True)

    def figure(
        self,
        name: str,
        figure: Figure,
        caption: str,
        *,
        source: str | None = None,
        lead: bool = False,
        needs: Needs = (),
    ) -> None:
        """Show and close a figure, and save it as figures/<name>.png and .pdf. Its panels get letters.

        Its corner says where the data came from: the cohort, unless `source` says otherwise. The `lead` figure also
        opens the report.
        """
        plt.close(figure)
        if not self.needs(*_each(needs)) or not self._output.draws:
            return
        if source is None and self._study:
            cohort = self._study.cohort
            source = cohort.stamp if self._stamp or cohort.evidence == "simulated" else ""
        figure.supxlabel(style.plain(source or "", 90), x=0.995, ha="right", fontsize=7.5, color="#666")
        for ax in figure.axes:
            ax.set_title(ax.get_title(), fontsize=9.5, y=1.0)
        _keep_as_text(figure)
        style.letter(figure)
        self._output.figure(name, figure, caption)
        if lead:
            self._output.record(lead_figure=name, lead_caption=caption)
