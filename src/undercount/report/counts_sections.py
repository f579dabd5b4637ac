"""The page's curves and totals. Where the level is unknown, they show shapes and shares."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from undercount.report import answers, drawing, plots
from undercount.report.pictures import Picture, picture, switchable
from undercount.results.draws import ENDS
from undercount.results.wording import cases, percent, period_in_words, told_apart

if TYPE_CHECKING:
    from undercount.results.fit import Fit

MOST_CURVES = 6  # groups that get a picture of their own


def main_picture(fit: Fit) -> Picture:
    """The reconstruction of all groups together; of a single period, that of each group."""
    if len(fit.counts.calendar) == 1:
        return _totals_picture(fit, "group", wide=True)
    several = len(fit.counts.groups) > 1
    return _curve_picture(fit, None, "All groups together" if several else "", wide=True)


def group_pictures(fit: Fit) -> list[Picture]:
    groups = fit.counts.groups
    if len(groups) == 1 or len(fit.counts.calendar) == 1:
        return []
    if len(groups) <= MOST_CURVES:
        return [_curve_picture(fit, group, group) for group in groups]
    largest = [groups[position] for position in answers.ranked_groups(fit)[:MOST_CURVES]]
    overview = picture(
        partial(plots.heatmap, fit),
        "Every group",
        f"A heat map of true cases in {len(groups):,} groups. {largest[0]} has the most.",
        f"Median true counts, with the largest groups on top. {_unnamed(len(groups))} "
        f"{'' if answers.is_anchored(fit) else 'Read only the pattern: the level is unknown. '}"
        f"The {MOST_CURVES} largest follow.",
        wide=True,
        height=height_of_rows(len(groups)),
    )
    return [overview, *(_curve_picture(fit, group, group) for group in largest)]


def peak_sentence(fit: Fit, group: str | None = None) -> str:
    curve = answers.curve(fit, group)
    peak = curve["median"].idxmax()
    when = period_in_words(fit.counts.calendar, peak)
    if not answers.is_anchored(fit):
        return f"The highest estimate is for {when}."
    return f"The highest estimate is for {when}: {_estimate(curve.loc[peak])}."


def cuts_of(fit: Fit) -> list[str]:
    calendar = fit.counts.calendar
    per_year = calendar.periods_per_year or 0
    cuts = ["year"] * (per_year > 1 and calendar.years > 1.1)
    cuts += ["season"] * (per_year >= 4 and calendar.years > 1.5)
    cuts += ["month"] * (per_year > 12 and 0.15 < calendar.years <= 1.1)
    return cuts + ["group"] * (len(fit.counts.groups) > 1)


def totals(fit: Fit) -> dict[str, Any]:
    """Tables of totals by what they are cut by, and a picture of the first."""
    calendar, cuts = fit.counts.calendar, cuts_of(fit)
    shown = _totals_picture(fit, cuts[0]) if cuts and len(calendar) > 1 else None
    highest = " ".join(_highest_total(fit, by) for by in cuts if by != "season")
    tables = {by: _totals_table(fit, by) for by in cuts}
    return {"tables": tables, "picture": shown, "highest": highest}


def _curve_picture(fit: Fit, group: str | None, title: str, *, wide: bool = False) -> Picture:
    alt = f"Reported and estimated true cases over time. {peak_sentence(fit, group)}"
    plot = partial(plots.cases if answers.is_anchored(fit) else plots.shape, fit, group=group)
    return switchable(plot, title, alt, wide=wide, height=3.2 if wide else 2.3)


def _totals_table(fit: Fit, by: str) -> pd.DataFrame:
    return (answers.totals if answers.is_anchored(fit) else answers.shares)(fit, by)


def _totals_picture(fit: Fit, by: str, *, wide: bool = False) -> Picture:
    plot, title = (plots.totals, "Totals") if answers.is_anchored(fit) else (plots.shares, "Shares")
    title, rows = f"{title} by {by}", len(answers.totals(fit, by))
    words = title, f"{title}. {_highest_total(fit, by)}", _unnamed(rows)
    return picture(partial(plot, fit, by), *words, wide=wide, height=height_of_rows(rows))


def _highest_total(fit: Fit, by: str) -> str:
    table = _totals_table(fit, by)
    most = table.loc[table["median"].idxmax()]
    size = _estimate(most) if answers.is_anchored(fit) else _share(most)
    return f"The {by} with the highest estimate is {most['name']}: {size}."


def _share(row: pd.Series) -> str:
    lower, median, upper = told_apart([row[end] for end in ENDS], percent)
    return f"{median} of all true cases ({lower} to {upper})"


def _estimate(row: pd.Series) -> str:
    reported = 0 if np.isnan(row["reported"]) else row["reported"]
    lower, median, upper = (cases(row[end], reported) for end in ENDS)
    return f"about {median} true cases ({lower} to {upper})"


def _unnamed(rows: int) -> str:
    return "Only some rows are named; the table of totals has all." * (rows > drawing.MOST_NAMES)


def height_of_rows(rows: int) -> float:
    return float(np.clip(0.9 + 0.2 * rows, 2.2, 6.5))
