"""Step 1: Metropolis updates of whole counts, with the parameters held.

A count is redrawn from its law given its mean and its report. A change may *run on*: the group's
next counts are redrawn from their new means, until old and new agree again. The stretch is then
accepted or rejected whole, so a chain of unreported cases can come or go in one step.
"""

import math
from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import apart, flat, inlined, kernel
from undercount.compiler.special import log1p
from undercount.core.families import draw_count, log_count_probability
from undercount.core.observation.correction import log_correction
from undercount.core.observation.factors import FactorMemory, add_to_sums, log_change
from undercount.core.observation.kind import CASES
from undercount.core.observation.report import log_silence
from undercount.core.observation.unreported import Given, binomial_law, scatter_of, unreported_law
from undercount.core.problem import REPORTING, Factors, Links, Problem
from undercount.core.rates import Rates
from undercount.core.recursion import Flow, empty_influence, trace_influence
from undercount.inference.continuous.site_terms import Sites, are_loose, given_at

LARGEST_COUNT = 1e12  # beyond this, rounding error swamps differences of log densities

# A sweep takes random steps of single counts, or redraws single counts, or lets changes run on.
NUDGE, REDRAW, RUN_ON = range(3)
_PAST_A_REPORT, _PAST_NONE = 0.7, 0.98  # the chance that a change runs on into such a site


class Draft(NamedTuple):
    """Changes that await a verdict. `changes` and `shifts` are 0 between stretches."""

    changes: np.ndarray  # (periods,) of one group's counts
    shifts: np.ndarray  # (periods, groups) of the means
    fed: np.ndarray  # INFLUENCE: where the shifts are
    sums: FactorMemory  # the workspace's own


def empty_draft(problem: Problem, sums: FactorMemory) -> Draft:
    shape = problem.design.offset.shape
    return Draft(np.zeros(shape[0]), np.zeros(shape), empty_influence(problem), sums)


@kernel
def sweep(
    rng: np.random.Generator,
    visited: np.ndarray,
    move: int,
    links: Links,
    factors: Factors,
    rates: Rates,
    sites: Sites,
    flow: Flow,
    draft: Draft,
) -> None:
    """Update each visited site by this kind of move, and keep the means and the sums up to date."""
    periods, groups = visited.shape
    # With feedback, old and new means would never agree again.
    nudging, alone = move == NUDGE, move != RUN_ON or rates.feedback[0] != 0.0
    for group in range(groups):
        first, reach, listed, effect = periods, 0, 0, 0.0
        for period in range(periods):
            if not visited[period, group]:
                continue
            site = period * groups + group
            count = flat(sites.counts)[site]
            mean = flat(flow.mean)[site] + flat(draft.shifts)[site]
            # At a report of 0 the binomial's law proposes nearly as well, and costs far less.
            is_plain = move != REDRAW and flat(sites.reported)[site] == 0.0
            law = (
                _plain_law(site, mean, rates, sites)
                if is_plain
                else site_law(site, mean, rates, sites)
            )
            change, correction = _propose(rng, count - flat(sites.reported)[site], law, nudging)
            if change != 0.0:
                first, reach = min(first, period), period + links.lags.size
                draft.changes[period] = change
                listed = note_shifts(period, group, change, listed, links, rates, flow, draft)
                effect += correction
                effect = effect if count + change <= LARGEST_COUNT else -math.inf
            if first == periods:
                continue
            if are_loose(rates) and not is_plain:
                effect += correction_change(site, change, mean, rates, sites, flow)
            elif are_loose(rates) and change != 0.0:
                effect += _silence_change(count, change, given_at(site, mean, rates, sites))
            if not alone and period < min(reach, periods - 1) and visited[period + 1, group]:
                chance = _PAST_A_REPORT if sites.reported[period + 1, group] > 0.0 else _PAST_NONE
                if rng.random() < chance:
                    continue
            effect += log_shifts(period, group, listed, rates, sites, flow, draft)
            if factors.weights.size:
                changes = draft.changes[first : period + 1]
                effect += log_change(factors, draft.sums, first * groups + group, groups, changes)
            accepted = effect >= 0.0 or rng.random() < math.exp(effect)
            close_stretch(accepted, first, period, group, listed, factors, sites, flow, draft)
            first, listed, effect = periods, 0, 0.0


@inlined
def _propose(
    rng: np.random.Generator, unreported: float, law: tuple[float, float], nudging: bool
) -> tuple[float, float]:
    """A change of the count, and what its own law then adds to the log acceptance ratio."""
    mean, overdispersion = law
    if not nudging:
        return draw_count(rng, mean, overdispersion) - unreported, 0.0
    if unreported == 0.0:  # steps stay among positive counts, and so cost little on sparse data
        return 0.0, 0.0
    normal = rng.standard_normal()
    change = math.copysign(np.ceil(abs(normal) * math.sqrt(4.0 + mean)), normal)
    if unreported + change <= 0.0:
        return 0.0, 0.0
    after = log_count_probability(unreported + change, mean, overdispersion)
    return change, after - log_count_probability(unreported, mean, overdispersion)


@inlined
def site_law(site: int, mean: float, rates: Rates, sites: Sites) -> tuple[float, float]:
    """The mean and overdispersion of a site's unreported count, given its mean and its report."""
    mean = max(mean, 0.0)  # updates in place can round a 0 to just below
    return unreported_law(flat(sites.reported)[site], given_at(site, mean, rates, sites))


@inlined
def _plain_law(site: int, mean: float, rates: Rates, sites: Sites) -> tuple[float, float]:
    given = given_at(site, max(mean, 0.0), rates, sites)
    return binomial_law(0.0, given.mean, given.chance, given.overdispersion)


@kernel
def _silence_change(count: float, change: float, given: Given) -> float:
    """What a loose report of 0 adds to the log ratio, beyond a binomial one."""
    if not 0.0 < given.chance < 1.0:
        return 0.0
    after = log_silence(count + change, given.chance, scatter_of(given))
    return after - log_silence(count, given.chance, scatter_of(given))


@apart
def correction_change(
    site: int, change: float, mean: float, rates: Rates, sites: Sites, flow: Flow
) -> float:
    """What a loose report adds to the log ratio, if its count changes and has this new mean."""
    reported, old_mean = flat(sites.reported)[site], flat(flow.mean)[site]
    unreported = flat(sites.counts)[site] - reported
    after = log_correction(reported, unreported + change, given_at(site, mean, rates, sites))
    return after - log_correction(reported, unreported, given_at(site, old_mean, rates, sites))


@inlined
def note_shifts(
    period: int,
    group: int,
    change: float,
    listed: int,
    links: Links,
    rates: Rates,
    flow: Flow,
    draft: Draft,
) -> int:
    """Add to the draft what a change does to later means. Returns how many it now lists."""
    end = listed + trace_influence(period, group, links, rates, flow, draft.fed[listed:])
    for k in range(listed, end):
        later = draft.fed[k]
        draft.shifts[later["period"], later["group"]] += later["gain"] * change
    return end


@inlined
def log_shifts(
    last: int, group: int, listed: int, rates: Rates, sites: Sites, flow: Flow, draft: Draft
) -> float:
    """What the shifts add to the log acceptance ratio. Each moves into its first listed `gain`.

    The group's counts up to period `last` were drawn from their laws, so only their reports count.
    """
    effect = 0.0
    for k in range(listed):
        later = draft.fed[k]
        site = later["period"] * flow.mean.shape[1] + later["group"]
        shift, mean = flat(draft.shifts)[site], flat(flow.mean)[site]
        later["gain"], flat(draft.shifts)[site] = shift, 0.0
        count, share = flat(sites.counts)[site], 1.0
        if later["group"] == group and later["period"] <= last:
            count = flat(sites.reported)[site]
            share = flat(rates.parts[REPORTING])[site] * flat(sites.seen)[site]
        if count > 0.0:
            # A mean that cancels to rounding error is 0, and cannot have made a case.
            effect += count * _log1p(shift / mean) if shift > -mean * (1 - 1e-13) else -math.inf
        overdispersion = flat(rates.overdispersion)[site]
        if overdispersion == 0.0:
            effect -= share * shift
        else:
            size = 1.0 / overdispersion
            effect -= (count + size) * _log1p(share * shift / (size + share * mean))
    return effect


@inlined
def close_stretch(
    accepted: bool,
    first: int,
    last: int,
    group: int,
    listed: int,
    factors: Factors,
    sites: Sites,
    flow: Flow,
    draft: Draft,
) -> None:
    if accepted and factors.weights.size:
        groups, sums = flow.mean.shape[1], draft.sums.inputs[:, CASES]
        add_to_sums(factors, first * groups + group, groups, draft.changes[first : last + 1], sums)
    for period in range(first, last + 1):
        sites.counts[period, group] += draft.changes[period] if accepted else 0.0
        draft.changes[period] = 0.0
    for k in range(listed if accepted else 0):
        later = draft.fed[k]
        flow.mean[later["period"], later["group"]] += later["gain"]


@inlined
def _log1p(x: float) -> float:
    """Most of a count's links are weak, and for them a short series is exact to rounding."""
    if abs(x) < 0.005:
        return x * (1.0 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5 - x / 6)))))
    return log1p(x)
