"""A fit as one HTML page that needs no other file, and as a card in a notebook."""

from __future__ import annotations

from functools import cache, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
from markupsafe import Markup

from undercount.core.problem import REPORTING, varies
from undercount.data.counts import SOLE_GROUP
from undercount.data.text import for_terminal
from undercount.report import answers, counts_sections, evidence_sections, sections
from undercount.report.maps.section import maps_of
from undercount.report.outlook import outlook
from undercount.results import wording
from undercount.results.draws import interval
from undercount.results.summaries import headline
from undercount.results.summaries.arrivals import nowcast_sentences
from undercount.results.summaries.course import course_of
from undercount.results.summaries.diagnostics import cautions_of
from undercount.results.summaries.level import totals_at_shares
from undercount.results.summaries.reports import fewest_cases, partial_counts
from undercount.results.summaries.tables import main_parameters
from undercount.results.wording import period_name
from undercount.writing.files import whole_file

if TYPE_CHECKING:
    from undercount.results.fit import Fit


def write_report(fit: Fit, path: str | PathLike[str], *, title: str | None = None) -> None:
    page = render(fit, title=title)
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8")


def render(fit: Fit, *, title: str | None = None) -> str:
    reports = fit.bound.problem.reports
    return (
        templates()
        .get_template("report.html")
        .render(
            **_summary(fit),
            title=title or _title(fit),
            unit=period_name(fit.counts.calendar),
            peak=counts_sections.peak_sentence(fit) if len(fit.counts.calendar) > 1 else "",
            group_pictures=counts_sections.group_pictures(fit),
            totals=counts_sections.totals(fit),
            maps=maps_of(fit, answers.is_anchored(fit)),
            population=evidence_sections.population(fit),
            nowcast=evidence_sections.nowcast(fit),
            outlook=outlook(fit),
            evidence_pictures=evidence_sections.evidence(fit),
            reporting_varies=varies(fit.bound.problem.design, REPORTING),
            fewest=fewest_cases(fit),
            partial=partial_counts(fit),
            components=sections.components(fit),
            reporting_pictures=sections.reporting(fit),
            calibration=sections.calibration(fit),
            weights=sections.weights(fit),
            diagnostics=fit.diagnostics,
            zeros=int(np.sum((reports.largest == 0) & (reports.visits > 0))),
        )
    )


def notebook_card(fit: Fit) -> str:
    return templates().get_template("card.html").render(**_summary(fit))


@cache
def templates() -> jinja2.Environment:
    """Everything that a template prints is escaped, so users' text stays text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("undercount.report"),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        cases=wording.cases,
        percent=wording.percent,
        percents=partial(wording.told_apart, spell=wording.percent),
        numbers=lambda ends, digits=3: wording.told_apart(
            ends, partial(wording.rounded, digits=digits)
        ),
        ratios=wording.ratios,
        rounded=wording.rounded,
        whole="{:,.0f}".format,
    )
    environment.tests["finite"] = lambda number: number is not None and np.isfinite(number)
    return environment


def _visible(value: Any) -> Any:
    """Direction marks in a name could reorder the numbers that follow it."""
    return (
        for_terminal(value) if isinstance(value, str) and not isinstance(value, Markup) else value
    )


def _summary(fit: Fit) -> dict[str, Any]:
    evidence, course = fit.reporting_evidence, course_of(fit)
    anchored = answers.is_anchored(fit)
    return {
        "fit": fit,
        "anchored": anchored,
        "headline": headline.headline(fit, anchored),
        "course": course,
        "course_sentences": headline.course_sentences(course, fit.counts.calendar),
        "at_shares": None if anchored else totals_at_shares(fit),
        "suggestion": headline.suggestion(fit),
        "warnings": cautions_of(fit, evidence, fit.checks()),
        "checks": fit.checks(),
        "evidence": evidence,
        "share": interval(fit.reporting_evidence.posterior),
        "total": next(fit.totals().itertuples()),
        "main_picture": counts_sections.main_picture(fit),
        "parameters": main_parameters(fit),
        "nowcast_sentences": nowcast_sentences(fit),
    }


def _title(fit: Fit) -> str:
    first, *others = fit.counts.groups
    subject = "Estimated true cases" if answers.is_anchored(fit) else "The course of true cases"
    return subject + ("" if others or first == SOLE_GROUP else f": {first}")
