"""The answer in sentences, for the screen and the page. It names a total only if that is known."""

from typing import Any

import numpy as np

from undercount.data.calendar import Calendar
from undercount.results.draws import ENDS
from undercount.results.record import CENSORED, LATE, FitRecord
from undercount.results.summaries.course import Course
from undercount.results.summaries.level import COUNTS_ALONE
from undercount.results.summaries.population import PER
from undercount.results.summaries.reports import fewest_cases, partial_counts, partial_sentences
from undercount.results.summaries.spans import select
from undercount.results.summaries.totals import totals_table
from undercount.results.wording import (
    cases,
    percent,
    period_in_words,
    period_name,
    ratios,
    rounded,
    told_apart,
)

TRACK_RECORD = (
    f"With the default model, such intervals held the truth in {COUNTS_ALONE.held} of "
    f"{COUNTS_ALONE.series} real series, which had helped to shape it."
)
HOW_TO_ANCHOR = (
    'To get one total, state a share, as in --reporting "between(0.2, 0.4)", or add '
    "evidence: a serosurvey or other survey, deaths, admissions or an outside total."
)
UNANCHORED = (
    f"The true counts and their intervals rest on the counts alone, which do not fix their level. "
    f"{TRACK_RECORD} {HOW_TO_ANCHOR}"
)


def headline(fit: FitRecord, anchored: bool) -> list[str]:
    total = _total(fit)
    visits = ", by the largest of each count's visits" * (fit.counts.reported.shape[2] > 1)
    missing = percent(total.missing / fit.posterior.counts.mean.size)
    partial = partial_counts(fit)
    if not anchored:
        fewest = fewest_cases(fit)
        floor = (
            f"There were at least {fewest:,} cases{_rate(fit, fewest)}, for so many were reported."
        )
        gaps = [f"Of the counts, {missing} have no report."] if total.missing else []
        none = f"No case {'is known' if CENSORED in partial else 'was reported'}."
        unknown = "Counts alone cannot tell how many were missed."
        return [floor if fewest else none, *gaps, *partial_sentences(fit), unknown]
    reported = f"at least {fewest_cases(fit):,}" if CENSORED in partial else f"{total.reported:,}"
    so_far = " so far" * (LATE in partial)
    sentences = [f"There were {_about(total)}; {reported} were reported{so_far}{visits}."]
    where = f", where there is {'an exact' if CENSORED in partial else 'a'} report"
    if total.reported and total.multiplier_upper > 1:
        lower, median, upper = _ends(total, "multiplier")
        sentences.append(
            f"That is {median} for each reported case ({lower} to {upper})"
            f"{where * bool(total.missing or CENSORED in partial)}."
        )
    if total.missing:
        sentences.append(f"The total includes the {missing} of counts that have no report.")
    return [*sentences, *_population_sentences(fit, total), *partial_sentences(fit)]


def suggestion(fit: FitRecord) -> str:
    """What the counts alone make of the total: a range, for its middle would be quoted."""
    total = _total(fit)
    lower, upper = (cases(end, total.reported) for end in (total.lower, total.upper))
    return f"The counts alone suggest {lower} to {upper} (95% interval). {TRACK_RECORD}"


def course_sentences(course: Course, calendar: Calendar) -> list[str]:
    sentences, unit = [], period_name(calendar)
    if course.peak is not None:
        when = period_in_words(calendar, course.peak_period)
        sentences.append(f"The estimated peak is {when}, at {_ratio(course.peak)} times the mean.")
    if course.trend is not None:
        lower, _, upper = course.trend
        verb = "Cases rose" if lower > 1 else "Cases fell" if upper < 1 else "No trend is clear"
        last, before = (f"{course.span} {unit}s", course.span) if course.span > 1 else (unit, "one")
        sentences.append(
            f"{verb}: the last {last} had {_ratio(course.trend)} times as many as the {before} "
            "before."
        )
    if course.rate is not None:
        verb = "ended" if np.ptp(course.rate) else "was fixed"
        sentences.append(f"The reproductive rate {verb} at {_ratio(course.rate)}.")
    return sentences


def _total(fit: FitRecord) -> Any:
    return next(totals_table(fit, select(fit.counts)).itertuples())


def _rate(fit: FitRecord, count: int) -> str:
    if fit.bound.population is None:
        return ""
    return f" ({rounded(PER * count / fit.bound.population.sum(axis=1).mean())} per {PER:,})"


def _population_sentences(fit: FitRecord, total: Any) -> list[str]:
    if fit.bound.population is None:
        return []
    lower, median, upper = _ends(total, "rate")
    sentence = f"Per {PER:,} people there were {median} ({lower} to {upper})"
    if total.attack_rate_upper <= 1:
        sentence += f", an attack rate of {percent(total.attack_rate_median)}"
    return [f"{sentence}."]


def _ends(total: Any, name: str) -> list[str]:
    return told_apart([getattr(total, f"{name}_{end}") for end in ENDS], rounded)


def _about(total: Any) -> str:
    lower, median, upper = (
        cases(count, total.reported) for count in (total.lower, total.median, total.upper)
    )
    return f"about {median} true cases (95% interval {lower} to {upper})"


def _ratio(ends: np.ndarray) -> str:
    lower, median, upper = ratios(list(ends))
    return f"{median} ({lower} to {upper})" if np.ptp(ends) else median
