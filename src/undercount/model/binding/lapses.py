"""Periods in which reporting broke down, as in a holiday week or an outage.

Reports can fall that far by chance only where most cases are reported. So one such period, taken
as ordinary, would decide the level of a whole series.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from undercount.data.counts import Counts
from undercount.data.text import listed, quoted
from undercount.model.binding.scopes import span_in
from undercount.model.specification.model import Model

# A lapse lies this many times below the reports on either side. Setting dips aside lowers the
# estimate of reporting, so where only the counts speak of it, the milder ones stay.
_DEPTH, _DEPTH_FROM_COUNTS_ALONE = 3, 10
_FALSE_ALARMS = 0.01  # in a series, were its scatter known
_PEERS, _FEWEST_PEERS = 60, 15  # periods of a like level, which tell the usual scatter


def with_found_lapses(model: Model, counts: Counts, has_level: bool, notes: list[str]) -> Model:
    depth = _DEPTH if has_level else _DEPTH_FROM_COUNTS_ALONE
    labels = counts.calendar.labels[found_lapses(counts.reported.sum(axis=(1, 2)), depth)].tolist()
    if not labels:
        return model
    notes.append(
        f"The reports of {listed(labels, 'and', 5, show=str)} lie far below those around them, so "
        "reporting is taken to have lapsed there. If cases truly fell, set [reporting] lapses = []."
    )
    return model.replace(lapses=labels)


def found_lapses(totals: np.ndarray, depth: float = _DEPTH) -> np.ndarray:
    """The periods whose reports are far lower than their neighbours and the usual scatter allow."""
    windows = sliding_window_view(np.pad(totals, 2, constant_values=np.nan), 5)
    middles = np.flatnonzero(~np.isnan(windows).any(axis=1))
    if len(middles) <= _FEWEST_PEERS:
        return middles[:0]
    reports, around = windows[middles, 2], windows[middles][:, [0, 1, 3, 4]]
    usual = np.median(around, axis=1)
    scatter = abs(np.log1p(reports) - np.log1p(usual))
    sides = np.minimum(around[:, :2].max(axis=1), around[:, 2:].max(axis=1))

    def chance(at: int) -> float:
        """Of so low a report, by a negative binomial law that is as wide as its peers'."""
        nearest = np.argsort(abs(np.log1p(usual) - np.log1p(usual[at])), kind="stable")
        peers = nearest[nearest != at][:_PEERS]
        size = 1 / max(np.quantile(scatter[peers], 0.95) / 1.96, 0.01) ** 2
        return float(special.betainc(size, reports[at] + 1, size / (size + usual[at])))

    deep = np.flatnonzero(depth * reports < sides).tolist()
    return middles[[at for at in deep if chance(at) * len(middles) < _FALSE_ALARMS]]


def lapsed_periods(model: Model, counts: Counts, notes: list[str]) -> dict[str, int]:
    """By their labels. A model may be used again on other periods, or with full reporting."""
    calendar = counts.calendar
    periods: set[int] = set()
    for when in model.lapses or ():
        within = range(*span_in(calendar, when, when, "[reporting] lapses")[0])
        if not within:
            notes.append(f"The lapse {quoted(when)} lies outside the counts, and was left out.")
        periods.update(within)
    if periods and model.reporting == 1:
        notes.append("Reporting is fixed at 1, so the lapses were left out.")
        return {}
    return {str(calendar.labels[period]): period for period in sorted(periods)}
