"""Periods in which reporting broke down, as in a holiday week or an outage.

Reports can fall that far by chance only where most cases are reported. So one such period, taken
as ordinary, would decide the level of a whole series.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from undercount.data.counts import Counts
from undercount.data.text import listed, quoted
from undercount.errors import InputError
from undercount.model.specification.model import Model

_DEPTH = 3  # a lapse lies this many times below the reports on either side
_FALSE_ALARMS = 0.01  # in a series, were its scatter known
_PEERS, _FEWEST_PEERS = 60, 15  # periods of a like level, which tell the usual scatter


def with_default_lapses(model: Model, counts: Counts, notes: list[str]) -> Model:
    if model.lapses is not None or counts.lumped is not None:
        return model
    labels = counts.calendar.labels[found_lapses(counts.reported.sum(axis=(1, 2)))].tolist()
    if not labels:
        return model
    notes.append(
        f"The reports of {listed(labels, 'and', 5, show=str)} lie far below those around them, so "
        "reporting is taken to have lapsed there. If cases truly fell, set [reporting] lapses = []."
    )
    return model.replace(lapses=labels)


def found_lapses(totals: np.ndarray) -> np.ndarray:
    """The periods whose reports are far lower than their neighbours and the usual scatter allow."""
    if len(totals) <= _FEWEST_PEERS:
        return np.zeros(0, int)
    windows = sliding_window_view(totals, 5)
    middles = np.flatnonzero(~np.isnan(windows).any(axis=1))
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

    is_deep = (_DEPTH * reports < sides) & (len(middles) > _FEWEST_PEERS)
    deep = np.flatnonzero(is_deep).tolist()
    return 2 + middles[[at for at in deep if chance(at) * len(middles) < _FALSE_ALARMS]]


def lapsed_periods(model: Model, counts: Counts, notes: list[str]) -> dict[str, int]:
    """By their labels. A model may be used again on other periods, or with full reporting."""
    calendar = counts.calendar
    periods: set[int] = set()
    for when in model.lapses or ():
        try:
            first, last = calendar.locate(when), calendar.locate(when, last=True)
        except InputError as error:
            raise InputError(f"[reporting] lapses: {error}") from None
        within = range(max(first, 0), min(last + 1, len(calendar)))
        if not within:
            notes.append(f"The lapse {quoted(when)} lies outside the counts, and was left out.")
        periods.update(within)
    if periods and model.reporting == 1:
        notes.append("Reporting is fixed at 1, so the lapses were left out.")
        return {}
    return {str(calendar.labels[period]): period for period in sorted(periods)}
