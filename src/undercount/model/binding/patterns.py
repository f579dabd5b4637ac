"""Patterns in the reports that call for a term in a default formula."""

import numpy as np

from undercount.data.counts import Counts
from undercount.model.binding.partial import gaps_of

FEWEST_WANDERING = 8  # periods
# Of the highest running sum over the lowest. In a longer time, chance swings further.
_LEAST_SWING, _WIDE_SWING, _WIDE_SWING_IF_LONG = 2, 10, 20
# A change over twice the time has 4 times the square in a steady trend, and at most 2.5 by chance.
_MOMENTUM = 2.8


def rises_and_falls(counts: Counts, is_long: bool) -> bool:
    """Whether the counts swing as an epidemic does, and not as chance does at a constant rate.

    Where a constant rate will do, a walk takes the place of transmission, and so hides it.
    """
    totals = _totals(counts)
    totals = totals[~np.isnan(totals)]
    width = 7 if counts.calendar.frequency == "day" else 3
    width = width if len(totals) >= 5 * width else 1
    if len(totals) < FEWEST_WANDERING:
        return False
    logs = np.log1p(np.convolve(totals, np.ones(width), "valid"))
    near, far = (np.mean((logs[lag:] - logs[:-lag]) ** 2) for lag in (width, 2 * width))
    swing, wide = np.exp(np.ptp(logs)), _WIDE_SWING_IF_LONG if is_long else _WIDE_SWING
    return bool(swing > wide or (swing > _LEAST_SWING and far > _MOMENTUM * near))


def yearly_correlation(counts: Counts) -> float:
    """Of the logarithms of the totals with those of a year before; 0 if they cannot tell."""
    logs, year = np.log1p(_totals(counts)), round(counts.calendar.periods_per_year or 1)
    pairs = np.array([logs[:-year], logs[year:]])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    can_tell = pairs.shape[1] >= 5 and np.ptp(pairs, axis=1).all()
    return float(np.corrcoef(pairs)[0, 1]) if can_tell else 0.0


def has_weekly_rhythm(counts: Counts) -> bool:
    """Friedman's test, at 0.1%, that the days of a week rank alike from week to week."""
    if (counts.calendar.frequency, counts.calendar.step) != ("day", 1):
        return False
    from scipy.stats import chi2, rankdata

    totals = np.log1p(_totals(counts))
    if len(totals) < 7 * 4:
        return False
    # Take out the moving average, or steady growth would rank the days too.
    excess = totals[3:-3] - np.convolve(totals, np.full(7, 1 / 7), mode="valid")
    weeks = excess[: len(excess) // 7 * 7].reshape(-1, 7).round(9)
    ranks = rankdata(weeks[np.isfinite(weeks).all(axis=1)], axis=1) - 4
    return bool(6 * (ranks.sum(axis=0) ** 2).sum() > chi2.isf(0.001, 6) * (ranks**2).sum())


def _totals(counts: Counts) -> np.ndarray:
    """The reports of each period, with lumps shared evenly. NaN where no group has one."""
    reports = np.fmax.reduce(counts.reported, axis=2)
    for group, first, last, least, _ in gaps_of(counts):
        reports[first : last + 1, group] = least / (last - first + 1)
    return np.where(np.isnan(reports).all(axis=1), np.nan, np.nansum(reports, axis=1))
