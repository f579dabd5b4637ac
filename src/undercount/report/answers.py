"""A fit's tables as the plots and the page need them. Both ask, so each is computed once."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from undercount.core.observation.partial import has_report
from undercount.errors import InputError
from undercount.results.draws import ENDS
from undercount.results.record import kinds_of_report, remembered, report_range
from undercount.results.summaries.arrivals import arrivals_table
from undercount.results.summaries.course import shares_table
from undercount.results.summaries.reports import KINDS, final_totals
from undercount.results.summaries.spans import select
from undercount.results.wording import period_name

if TYPE_CHECKING:
    from undercount.results.fit import Fit


@remembered
def curve(fit: Fit, group: str | None) -> pd.DataFrame:
    """reported, lower, median and upper by period, of one group or of the sum of all.

    Lumps are shared evenly, a censored report runs from `reported` to `at_most`, and the columns
    late, lumped and censored mark the periods that hold such a report.
    """
    columns = columns_of(fit, group)
    if len(columns) > 1:
        table = fit.totals("time")[["time", *ENDS]]
    else:
        ends = {end: getattr(fit.posterior.counts, end)[:, columns[0]] for end in ENDS}
        table = pd.DataFrame({"time": fit.counts.calendar.labels, **ends})
    known, kinds = report_range(fit)[:, :, columns], kinds_of_report(fit)[:, columns]
    least, most = np.where(np.isnan(known).all(axis=2), np.nan, np.nansum(known, axis=2))
    marks = {kind: (kinds == kind).any(axis=1) for kind in KINDS}
    return table.assign(reported=least, at_most=most, **marks)


@remembered
def shape(fit: Fit, group: str | None) -> pd.DataFrame:
    """As `curve`, with each draw scaled so that it sums to the reports where there are any."""
    ends = shares_table(fit, select(fit.counts, "time", groups=group))[list(ENDS)]
    return curve(fit, group).assign(**ends * _reports_if_complete(fit))


def _reports_if_complete(fit: Fit) -> float:
    reported = final_totals(fit, np.random.default_rng(fit.seed), 1000)
    true = fit.posterior.counts.mean
    where_seen = true[has_report(fit.bound.problem)].sum()
    return float(reported.mean() * true.sum() / where_seen) if where_seen else 0.0


@remembered
def totals(fit: Fit, by: str) -> pd.DataFrame:
    """With a column `name`, which marks a year or season that the data cover only in part."""
    table = fit.totals(by)
    names = table[by].astype(str)
    if by in ("year", "season"):
        whole = table["periods"] >= int(fit.counts.calendar.periods_per_year or 0)
        names = names.where(whole, names + " (part)")
    return table.assign(name=names)


@remembered
def shares(fit: Fit, by: str) -> pd.DataFrame:
    """As `totals`, with lower, median and upper as shares of all true cases."""
    return totals(fit, by).assign(**shares_table(fit, select(fit.counts, by))[list(ENDS)])


def is_anchored(fit: Fit) -> bool:
    """Whether the level of the true counts may be shown as an answer."""
    return bool(fit.reporting_evidence.anchors)


@remembered
def components(fit: Fit) -> pd.DataFrame:
    return fit.components()


@remembered
def reproduction(fit: Fit) -> pd.DataFrame:
    return fit.reproduction()


def evidence(fit: Fit) -> pd.DataFrame:
    """With each piece's periods as `start` and `stop`, as in a slice."""
    spans = np.reshape([piece.scope[:2] for piece in fit.bound.pieces], (-1, 2)).astype(int)
    return fit.evidence().assign(start=spans[:, 0], stop=spans[:, 1])


@remembered
def arrivals(fit: Fit, group: str | None) -> pd.DataFrame:
    return arrivals_table(fit, columns_of(fit, group))


def people(fit: Fit, group: str | None) -> np.ndarray:
    """In each period."""
    if fit.bound.population is None:
        raise InputError("Rates need a population. Fit again with --population, or population=.")
    return fit.bound.population[:, columns_of(fit, group)].sum(axis=1)


def component(fit: Fit, name: str) -> dict[str, np.ndarray]:
    """A part's lower, median and upper, as (periods, groups), or (periods, 1) if groups agree."""
    table = components(fit)
    rows = table.loc[table["component"] == name, ["lower", "median", "upper"]]
    ends = rows.to_numpy().reshape(*fit.posterior.counts.mean.shape, 3)
    ends = ends[:, :1] if (ends == ends[:, :1]).all() else ends
    return {end: ends[..., index] for index, end in enumerate(rows.columns)}


def parts(fit: Fit) -> list[str]:
    return list(components(fit)["component"].unique())


def position(fit: Fit, group: str) -> int:
    return fit.counts.groups.index(fit.counts.select([group]).groups[0])


def columns_of(fit: Fit, group: str | None) -> list[int]:
    return list(range(len(fit.counts.groups))) if group is None else [position(fit, group)]


def ranked_groups(fit: Fit) -> np.ndarray:
    """The groups' positions, from the most true cases to the fewest."""
    return np.argsort(-fit.posterior.counts.mean.sum(axis=0), kind="stable")


def cases_per_period(fit: Fit) -> str:
    return f"Cases per {period_name(fit.counts.calendar)}"
