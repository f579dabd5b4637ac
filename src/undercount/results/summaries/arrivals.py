"""The nowcast in brief, for the screen, the plots and the page."""

import numpy as np
import pandas as pd

from undercount.data.text import counted
from undercount.results.draws import ENDS
from undercount.results.forecasting.nowcasts import eventual_reports, open_sites
from undercount.results.forecasting.scores import count_quantiles
from undercount.results.record import FitRecord, reports_as_given
from undercount.results.wording import cases, period_in_words, period_name

_LEVELS = (0.025, 0.5, 0.975)
_TOO_WIDE = 100  # times the lower end, or times 10 cases: a median would then only mislead


def arrivals_table(fit: FitRecord, groups: slice | list[int] = slice(None)) -> pd.DataFrame:
    """so_far, lower, median, upper of these groups' sum, indexed by each open period's number."""
    first, draws, is_open = eventual_reports(fit, np.random.default_rng(fit.seed))
    periods = np.flatnonzero(is_open[:, groups].any(axis=1))
    ends = count_quantiles(draws[:, :, groups].sum(axis=2)[:, periods], _LEVELS)
    so_far = np.nansum(reports_as_given(fit)[:, groups], axis=1).astype(np.int64)
    columns = {"so_far": so_far[first + periods], **dict(zip(ENDS, ends, strict=True))}
    return pd.DataFrame(columns, index=first + periods)


def nowcast_sentences(fit: FitRecord) -> list[str]:
    if not open_sites(fit).any():
        return []
    table, calendar = arrivals_table(fit), fit.counts.calendar
    last, when = table.iloc[-1], period_in_words(calendar, table.index[-1])
    lower, median, upper = (cases(last[end], last["so_far"]) for end in ENDS)
    outlook = f"will reach about {median} ({lower} to {upper})"
    if last["upper"] > _TOO_WIDE * max(last["lower"], 10):
        outlook = (
            f"it is too early to say what it will reach ({lower} to {upper}). Too few delays have "
            "been seen: wait for more, or state [reporting] completeness"
        )
    return [
        f"Reports for {counted(len(table), period_name(calendar))} are still arriving: {when} has "
        f"{last['so_far']:,} so far, and {outlook}."
    ]
