"""The formulas of the parts that a model leaves out, chosen from the counts and the evidence."""

import math
from typing import Any

import numpy as np

from undercount.core.problem import NONE
from undercount.data.counts import Counts
from undercount.model.binding.partial import gaps_of
from undercount.model.binding.scopes import Scope, scope_in
from undercount.model.specification.evidence import EVER, Outcomes
from undercount.model.specification.formula import Formula
from undercount.model.specification.model import Model

_FEWEST_WANDERING = 8  # periods
_RATE_KNOTS, _RATE_MEMORY = 40, 4  # the most knots of the rate's walk, and its memory in knots
_LEAST_SWING, _WIDE_SWING = 2, 10  # of the highest running sum over the lowest
# A change over twice the time has 4 times the square in a steady trend, and at most 2.5 by chance.
_MOMENTUM = 2.8
_FEWEST_YEARS = 1.4  # for a season, if the second year is like the first
SEASON_YEARS = 1.99  # two years of 52 weeks are two days short of two years


def with_default_formulas(model: Model, counts: Counts, method: str, notes: list[str]) -> Model:
    """Only the exact method takes walks unasked: the others would fail or crawl."""
    periods, groups, _ = counts.reported.shape
    calendar, may_wander = counts.calendar, method == "exact" and periods >= _FEWEST_WANDERING
    years = calendar.years * ((calendar.periods_per_year or 0) >= 3)
    may_be_seasonal = may_wander and years >= _FEWEST_YEARS
    seasonal = years >= SEASON_YEARS or (may_be_seasonal and _repeats_yearly(counts))
    cycles = ['season("year")'] * seasonal
    reporting = _following_evidence(model, counts, may_wander, notes)
    if not _mentions(model.reporting, "weekday") and _has_weekly_rhythm(counts):
        if model.reporting is None:
            reporting.append("(1 | weekday)")
            notes.append("The counts have a weekly rhythm, which the default gives to reporting.")
        elif model.endemic is None or (model.epidemic is None and not model.stationary):
            cycles.append("weekday")
            notes.append(
                "The counts have a weekly rhythm. Reporting is stated, so the true counts get it. "
                "If it comes from reporting, put (1 | weekday) in its formula, or use --per week."
            )
    terms = {"endemic": ["group"] * (groups > 1 and periods > 1) + cycles, "reporting": reporting}
    if not model.stationary:
        wanders = may_wander and not seasonal and _rises_and_falls(counts)
        # Where a season is possible but not shown, the rate may have both.
        wandering = ['season("year")'] * may_be_seasonal + [_rate_walk(periods)]
        terms["epidemic"] = cycles + wandering * wanders
        terms |= {"spread": []} if model.weights is not None else {}
    unset = [part for part in terms if getattr(model, part) is None]
    return model.replace(**{part: " + ".join(["1", *terms[part]]) for part in unset})


def _totals(counts: Counts) -> np.ndarray:
    """The reports of each period, with lumps shared evenly. NaN where no group has one."""
    reports = np.fmax.reduce(counts.reported, axis=2)
    for group, first, last, least, _ in gaps_of(counts):
        reports[first : last + 1, group] = least / (last - first + 1)
    return np.where(np.isnan(reports).all(axis=1), np.nan, np.nansum(reports, axis=1))


def _rises_and_falls(counts: Counts) -> bool:
    """Whether the counts swing as an epidemic does, and not as chance does at a constant rate.

    Where a constant rate will do, a walk takes the place of transmission, and so hides it.
    """
    totals = _totals(counts)
    totals = totals[~np.isnan(totals)]
    width = 7 if counts.calendar.frequency == "day" else 3
    width = width if len(totals) >= 5 * width else 1
    if len(totals) < _FEWEST_WANDERING:
        return False
    logs = np.log1p(np.convolve(totals, np.ones(width), "valid"))
    near, far = (np.mean((logs[lag:] - logs[:-lag]) ** 2) for lag in (width, 2 * width))
    swing = np.exp(np.ptp(logs))
    return bool(swing > _WIDE_SWING or (swing > _LEAST_SWING and far > _MOMENTUM * near))


def _repeats_yearly(counts: Counts) -> bool:
    """Whether the logarithms of the totals follow those of a year before."""
    logs, year = np.log1p(_totals(counts)), round(counts.calendar.periods_per_year or 1)
    pairs = np.array([logs[:-year], logs[year:]])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    return bool(
        pairs.shape[1] >= 5 and np.ptp(pairs, axis=1).all() and np.corrcoef(pairs)[0, 1] > 0
    )


def _rate_walk(periods: int) -> str:
    spacing = max(math.ceil(periods / _RATE_KNOTS), 2)
    return f"walk(t, spacing={spacing}, memory={_RATE_MEMORY * spacing})"


def _following_evidence(
    model: Model, counts: Counts, may_wander: bool, notes: list[str]
) -> list[str]:
    """The terms that let reporting meet each piece, so that none is pooled with another unsaid."""
    scopes = _scopes(model, counts)
    named = {scope.group for scope in scopes} - {NONE}
    spans = {scope[:2] for scope in scopes}
    by_group = len(counts.groups) > 1 and bool(named)
    # Groups that were each surveyed once, at different times, differ by group and not by time.
    by_time = any(len({s[:2] for s in scopes if s.group in (g, NONE)}) > 1 for g in named | {NONE})
    if model.reporting is not None:
        if len(named) > 1 and not _mentions(model.reporting, "group"):
            notes.append(
                "The evidence is on several groups, and the model gives all one reporting."
            )
        return []
    if by_group:
        notes.append("The evidence names groups, so each group has its own reporting.")
    if by_time:
        notes.append(
            "The evidence is from several times, so reporting may wander."
            if may_wander
            else f"The evidence is from {len(spans)} spans of time, and all get one reporting."
        )
    return ["(1 | group)"] * by_group + ["walk(t)"] * (by_time and may_wander)


def _scopes(model: Model, counts: Counts) -> list[Scope]:
    scopes = []
    for piece in (*model.surveys, *model.evidence):
        scope = scope_in(piece, counts)[0]
        if scope.start >= scope.stop:
            continue
        if isinstance(piece, Outcomes):
            groups = range(len(counts.groups)) if scope.group == NONE else [scope.group]
            ends = scope.start, scope.stop - 1
            scopes += [Scope(period, period + 1, group) for period in ends for group in groups]
        else:
            is_ever = getattr(piece, "positive_for", None) == EVER
            scopes.append(scope._replace(start=0) if is_ever else scope)
    return scopes


def _mentions(part: Any, word: str) -> bool:
    return isinstance(part, Formula) and word in part.text


def _has_weekly_rhythm(counts: Counts) -> bool:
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
