"""The sections that every study's report has: its data, its answer, its claims and its methods."""

import html
import platform
from collections.abc import Mapping, Sequence
from functools import cached_property
from importlib import metadata
from types import MappingProxyType
from typing import Any

import pandas as pd

from hra import __version__, plots
from hra.papers import Comparisons, claims, covariates
from hra.papers.claims import printed
from hra.papers.claims.rules import power_in_words
from hra.plots.headlines import headlines
from hra.report import answers, findings, methods, output, selection
from hra.report.analysis import methods as analysis_methods
from hra.report.page import Page
from hra.study import Study, participants
from hra.text import for_excel, listed, to_csv

_PER_SHEET = 200
_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "pingouin", "matplotlib", "seaborn", "papermill")


def _window_sizes(study: Study) -> pd.DataFrame:
    sizes = study.windows.groupby(["window", "group"]).agg(
        n=("subject", "size"), median_beats=("beats", "median"), most_suspect_pct=("suspect_pct", "max")
    )
    order = [(window, group) for window in study.window_names for group in study.groups]
    return sizes.reindex(order).dropna().astype({"n": int, "median_beats": int}).reset_index()


def _of_focus(study: Study, groups: Sequence[str]) -> list[str]:
    """A sentence on the groups that stand for healthy people, if there was a choice to make."""
    if not groups or len(study.cohort.groups) == 1:
        return []
    return [f"Effects of tilt are those in {' pooled with '.join(groups)}. Set groups to change that."]


def _of_settings(study: Study, settings: Mapping[str, Any]) -> list[str]:
    papers_own = study.plan.paper.get("settings", {})
    changed = [name for name in settings if name in papers_own and settings[name] != papers_own[name]]
    return [f"{name} is {settings[name]}, where the paper has {papers_own[name]}." for name in changed]


class Report(Page):
    """A notebook's results: `say`, `show`, `keep`, `table` and `figure`, and the sections that every study has.

    Under `hra run`, tables and figures are also saved in the output folder.
    """

    _departures: Sequence[str] = ()  # those that `overview` was told of
    _cautions: Mapping[str, Sequence[str]] = MappingProxyType({})  # each with the claims that it bears on

    @cached_property
    def _selection(self) -> pd.DataFrame:
        return selection.compare(self.study)

    def overview(
        self,
        *,
        filter: str | None = None,
        over_limit: pd.DataFrame | None = None,
        groups: Sequence[str] = (),
        departures: Sequence[str] = (),
        settings: Mapping[str, Any] | None = None,
    ) -> None:
        """Say whose data these are, how the analysis departs from the paper, and what to be warned of.

        The warnings are about the study's own filter, or about the one named. `over_limit` holds the rows of
        `Study.by_filter` whose subjects a comparison of filters excludes. `groups` are those of `Study.focus`, and
        `departures` are the notebook's own, beside the study's. `settings` are the notebook's parameters that the paper
        fixes too; any that differs is a departure.
        """
        study, cohort = self.study, self.study.cohort
        self._departures = [*_of_focus(study, groups), *departures, *_of_settings(study, settings or {})]
        departures = [*study.departures, *self._departures]
        facts = study.facts()
        if over_limit is not None and len(over_limit):
            facts |= selection.facts_after_filters(study, over_limit)
        title = cohort.stamp
        lines = [
            f"Analysed: {facts['analysed']}. Excluded: {facts['excluded']}. Windows {facts['windows']}.",
            *([f"Those numbers are for the {cohort.visit_word} {facts['visit']}."] if "visit" in facts else []),
            *(
                [f"Also analysed, with exclusions of their own: {listed(list(study._other_visits()), 12)}."]
                if study._other_visits()
                else []
            ),
            *([cohort.by_hand()] if cohort.by_hand() else []),
            *(note for note in cohort.notes if note not in cohort.warnings),
            *([f"Cite: {cohort.citation}"] if cohort.citation else []),
        ]
        warned = cohort.all_warnings() + study.warnings(filter) + selection.warnings(study, self._selection)
        markup = f"<p><b>{html.escape(title)}.</b> {html.escape(' '.join(lines))}</p>"
        for heading, items in ((f"Departures from the {study.plan.basis}", departures), ("Warnings", warned)):
            if items:
                markup += (
                    f"<p><b>{heading}</b></p><ul>{''.join(f'<li>{html.escape(item)}</li>' for item in items)}</ul>"
                )
        text = "\n".join([title, *lines, *departures, *warned])
        output.show(f'<div class="overview {cohort.evidence}">{markup}</div>', text, place="first")
        lengths = {
            name: family.size(name) or "variable" for family in study._sample.design.families for name in family.windows
        }
        self._output.record(
            cohort=cohort.name, evidence=cohort.evidence, analysed=facts["analysed"], excluded=facts["excluded"]
        )
        self._output.record(
            basis=study.plan.basis,
            departures=departures,
            warnings=warned,
            windows={w: lengths[w] for w in study.window_names},
        )

    def protocol(self) -> None:
        """Show the protocol that the study follows, and save it as protocol.yml."""
        text = self.study.as_yaml()
        output.show(f"{output.caption('The protocol, as run.')}<pre>{html.escape(text)}</pre>", text)
        if self.study.plan.is_own:
            self._output.save("protocol.yml", text)

    def _contact_sheets(self, study: Study, name: str, title: str) -> None:
        """Everyone's heart rate, to check the times against."""
        if not (study.cohort.has_tilt or study.plan.is_own) or not self._output.draws:
            return
        caption = f"{title}. Heart rate through each recording, with the analysed windows shaded. "
        caption += "The line of an excluded subject is paler."
        if study.cohort.has_tilt:
            caption += " Heart rate should step up at the given tilt time, in red. A ! marks a rise under 2 bpm."
        codes = list(study.cohort.subjects.index)
        for page, at in enumerate(range(0, len(codes), _PER_SHEET), 1):
            ax = plots.contact_sheet(study, codes[at : at + _PER_SHEET])
            self.figure(name if page == 1 else f"{name}_{page}", ax.get_figure(root=True), caption)  # type: ignore[arg-type]

    def data(self, *, over_limit: pd.DataFrame | None = None) -> None:
        """The exclusions, the size and quality of each window, and a contact sheet. `over_limit` is `overview`'s."""
        study, word = self.study, self.study.cohort.visit_word
        exclusions = study._sample.exclusions_that_matter()
        caption = "Exclusions. The column Scope says whether a subject leaves the study, or only its tests of pressure."
        if over_limit is not None and len(over_limit):
            exclusions = pd.concat([exclusions, selection.excluded_by_filters(study, over_limit)], ignore_index=True)
            caption = "Exclusions. The column Scope says whether a subject leaves the study, or only some of its tests."
        self.table("exclusions", exclusions, caption)
        if len(self._selection):
            self.table(
                "excluded_vs_kept", self._selection, "The excluded against the kept. The estimate is their difference."
            )
        self.keep("windows", study.windows)
        self.keep("trends", study.trends)
        summary = study.at_every_visit(_window_sizes) if study._other_visits() else _window_sizes(study)
        caption = "Subjects and beats in each window."
        if over_limit is None:
            caption += " Most suspect is the highest share that the 5 % rule counted."
        else:  # the study's own count is of unfiltered beats, and the rule was applied under each filter
            summary = summary.drop(columns="most_suspect_pct")
        self.show(summary, caption, fold=len(summary) > 8)
        if len(study.dropped):
            self.table("dropped", study.dropped, "Subjects who are missing from one window only.", fold=True)
        if study.plan.is_own and len(study.visits) > 1:
            self.table("lost_at_visits", study.lost_at_visits(), f"Who is missing from each {word}, and why.")
        self._contact_sheets(study, "contact_sheet", "Contact sheet")
        for number, (name, other) in enumerate(study._other_visits().items(), 2):
            if isinstance(other, Study):
                self._contact_sheets(other, f"contact_sheet_visit_{number}", f"Contact sheet of the {word} {name}")
        if len(doubtful := study.doubtful_tilts):
            self.keep("doubtful_tilts", doubtful.rename_axis("subject").reset_index(name="rise_bpm"))
            changes = listed([f"{code} ({bpm:+.1f} bpm)" for code, bpm in doubtful.items()], 40)
            advice = "Check those times, though some people do respond little or late."
            self.say(f"Heart rate does not rise at the given tilt time in {changes}. {advice}", warning=True)

    def participants(self) -> None:
        """A manuscript's Table 1, below how many were recorded, excluded and analysed.

        It has those who were analysed in every condition of the main outcome.
        """
        samples = self.study._outcome_samples()
        self.say(participants.flow(samples))
        for _, column in participants.analysed(samples).items():
            self.say(" ".join(covariates.of_typing(column)), warning=True)
        table = participants.table(samples)
        table.attrs["headings"] = {name: name for name in table}
        self.table("participants", table, "Table 1. The participants. Percentages are of those who have a value.")

    def caution(self, text: str, *, against: Sequence[str] = ()) -> None:
        """Warn here, and again beside the answer. An empty text is no warning.

        `against` names the claims that this fault works against. They are then inconclusive if they would differ.
        """
        self.say(text, warning=True)
        if text:
            self._cautions = {**self._cautions, text: against}

    def answer(self, *sentences: str) -> None:
        """Answer the notebook's question from the tables kept so far, or in these sentences. It opens the report."""
        if sentences:
            return self._say_answer(answers.Answer(list(sentences)))
        departures = [*self.study.departures, *self._departures]
        self._say_answer(answers.of_notebook(self.notebook, self.tables, self.study, departures))

    def _say_answer(self, answer: answers.Answer) -> None:
        answer.cautions += list(self._cautions)
        said = [*answer.lead, *answer.cautions, *answer.details]
        items = "".join(f"<li>{html.escape(sentence)}</li>" for sentence in said)
        output.show(f'<ul class="answer">{items}</ul>', "\n".join(said))
        self._output.record(answer=said, **vars(answer))

    def findings(self, comparisons: Comparisons, *explored: pd.DataFrame) -> None:
        """Answer a study of one's own from its main outcome and exploratory tables, and save them in claims.csv."""
        evidence = self.study.cohort.evidence
        self.tables["claims"] = findings.rows(comparisons.main(), explored, evidence, comparisons.secondary())
        self._output.save("claims.csv", for_excel(to_csv(self.tables["claims"])))
        self._say_answer(findings.answer(comparisons, explored))

    def methods_of(self, comparisons: Comparisons, *explored: pd.DataFrame) -> None:
        """The `methods` of a study of one's own, from the same arguments as `findings`."""
        self.methods(*analysis_methods(comparisons, explored))

    def _headlines(self, judged: pd.DataFrame) -> None:
        """The main findings as a figure, and what it means where a simulated cohort gets one wrong."""
        tested = judged[judged["verdict"] != "not testable"]
        if len(tested) and self._output.draws:
            caption = "The paper's main findings, beside what these data show. Each row has a scale of its own."
            self.figure("headlines", headlines(tested), caption)
            self._output.record(findings_figure="headlines", findings=tested["claim"].tolist())
        for finding in tested.to_dict("records"):
            lesson = answers.lesson(self.notebook, finding, self.study, [*self.study.departures, *self._departures])
            self.say(lesson and f"{finding['claim']}: {finding['result']}. {lesson}")

    def published(self, name: str) -> None:
        """Show one of the paper's tables in its own rows and columns, with this run's numbers beside the paper's.

        It draws on the tables kept so far, and is saved as tables/published_<name>.csv with a row per cell.
        """
        tables = self.tables | claims.summaries(self.tables, self.study)
        cells = claims.beside(self.notebook, name, tables, self.study)
        self.keep(f"published_{name}", cells)
        whose = "simulated" if self.study.cohort.evidence == "simulated" else "other"
        caption = printed.layout(self.notebook, name)["caption"]
        caption += f" The numbers “here” describe {whose} people, and are no verdict on the paper."
        if reasons := list(cells["reason"].replace("", None).dropna().unique()):
            caption += f" Why some cells have a dash: {'; '.join(reasons)}."
        shown = printed.as_laid_out(cells)
        shown.attrs["headings"] = {column: column for column in shown}
        self.show(shown, caption, fold=False)

    def _tally(self, findings: pd.DataFrame) -> str:
        """The verdicts in a sentence. On simulated people, only the findings that were built in are counted."""

        def counted(rows: pd.DataFrame) -> str:
            return ", ".join(f"{verdict}: {(rows['verdict'] == verdict).sum()}" for verdict in claims.VERDICTS)

        main, others = findings[findings["headline"]], findings[~findings["headline"]]
        said = f"Of the paper's {len(main)} main findings, {counted(main)}."
        if self.study.cohort.evidence != "simulated":
            return (
                f"{said} Of its {len(others)} others, which are in claims.csv, {counted(others)}. The claims overlap "
                "and are tested one by one, so some will differ by chance alone."
            )
        if self.study.cohort.name == "symmetric":
            return f"{said} No asymmetry is built into these people, so that says nothing about the paper."
        return (
            f"{said} The simulator was fitted to nearly all of those, so that says nothing about the paper. Its "
            f"{len(others)} other findings were not built in, and their verdicts mean nothing here. They are in "
            "claims.csv, with the paper's single values."
        )

    def _judged(self) -> pd.DataFrame:
        """The verdicts. An analysis with a known bias against a claim cannot show that the claim differs."""
        judged = claims.evaluate(self.notebook, self.tables, self.study)
        differing = judged.loc[judged["verdict"] == "differs", "id"]
        biases = answers.of_early_window(self.notebook, differing.tolist(), self.tables, self.study)
        for against in self._cautions.values():
            biases |= dict.fromkeys(against, "but the fault that is named beside the answer could explain that")
        excuse = differing.map(biases).dropna()
        judged.loc[excuse.index, "verdict"] = "inconclusive"
        judged.loc[excuse.index, "reason"] = [f"{judged.at[row, 'reason']}; {why}" for row, why in excuse.items()]
        return judged

    def claims(self) -> None:
        """Judge the paper's claims on the tables kept so far, save them all in claims.csv, and show the main ones."""
        for name, table in claims.summaries(self.tables, self.study).items():
            self.keep(name, table)
        judged = self.tables["claims"] = self._judged()
        self._output.save("claims.csv", for_excel(to_csv(judged)))
        self.say(self._tally(judged[judged["kind"].isin(claims.FINDINGS)]))
        main = judged[judged["headline"]]
        self._headlines(main)
        shown = main[["verdict", "claim", "published"]].assign(
            **{"Observed [95 % CI]": main["result"], "Power": main.apply(power_in_words, axis=1)}, reason=main["reason"]
        )
        caption = "The paper's main findings. Power is estimated from the spread in this one cohort."
        if self.study.cohort.evidence == "simulated":
            caption += " So it can differ from a chance such as “9 times in 10”, which is counted over 40 cohorts."
        self.show(shown, caption, fold=False)

    def methods(self, analysis: str, *more: str | tuple[str, str]) -> None:
        """A methods paragraph: how the data were prepared, followed by the notebook's account of its analysis.

        A further sentence may be a pair (need, sentence), which is left out if the study lacks that need.
        """
        pairs = [("", sentence) if isinstance(sentence, str) else sentence for sentence in (analysis, *more)]
        said = [sentence for need, sentence in pairs if not need or self.has(need)]
        paragraph = " ".join([methods.preparation(self.study), *said])
        self.say(paragraph)
        cited = methods.references(paragraph)
        if cited:
            items = "".join(f"<li>{html.escape(entry)}</li>" for entry in cited)
            output.show(f"<p><b>References</b></p><ul>{items}</ul>", "\n".join(cited))
        self._output.save("methods.txt", "\n".join([paragraph, *(["", "References", *cited] if cited else []), ""]))

    def versions(self) -> None:
        """The versions of the software."""
        found = {"hra": __version__, "Python": platform.python_version()}
        found |= {name: metadata.version(name) for name in _LIBRARIES}
        self.say(", ".join(f"{name} {version}" for name, version in found.items()))
