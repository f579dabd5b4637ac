"""The formulas of the parts that a model leaves out, chosen from the counts and the evidence."""

import math
from typing import Any

from undercount.core.problem import NONE
from undercount.data.counts import Counts
from undercount.model.binding import patterns
from undercount.model.binding.scopes import Scope, scope_in
from undercount.model.specification.evidence import EVER, Outcomes
from undercount.model.specification.formula import Formula
from undercount.model.specification.model import Model

_RATE_KNOTS, _RATE_MEMORY = 40, 4  # the most knots of the rate's walk, and its memory in knots
_FEWEST_YEARS = 1.4  # for a season, if the second year is like the first
# With the year before. Chance swings seldom reach it, and a season fitted to them hides the rate.
_CLEAR_CORRELATION = 0.5
SEASON_YEARS = 1.99  # two years of 52 weeks are two days short of two years


def with_default_formulas(model: Model, counts: Counts, method: str, notes: list[str]) -> Model:
    """Only the exact method takes walks unasked: the others would fail or crawl."""
    periods, groups, _ = counts.reported.shape
    may_wander = method == "exact" and periods >= patterns.FEWEST_WANDERING
    years = counts.calendar.years * ((counts.calendar.periods_per_year or 0) >= 3)
    may_be_seasonal = may_wander and years >= _FEWEST_YEARS
    swings = may_wander and patterns.rises_and_falls(counts, is_long=may_be_seasonal)
    least = 0 if swings else _CLEAR_CORRELATION
    repeats = may_be_seasonal and patterns.yearly_correlation(counts) > least
    seasonal = years >= SEASON_YEARS or repeats
    cycles = ['season("year")'] * seasonal
    reporting = _following_evidence(model, counts, may_wander, notes)
    if not _mentions(model.reporting, "weekday") and patterns.has_weekly_rhythm(counts):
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
        # Where a season is possible but not shown, the rate may have both.
        wandering = ['season("year")'] * may_be_seasonal + [_rate_walk(periods)]
        terms["epidemic"] = cycles + wandering * (swings and not seasonal)
        terms |= {"spread": []} if model.weights is not None else {}
    unset = [part for part in terms if getattr(model, part) is None]
    return model.replace(**{part: " + ".join(["1", *terms[part]]) for part in unset})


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
