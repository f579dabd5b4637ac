"""Step 1: Metropolis updates of whole counts, with the parameters held.

A count is redrawn from its law given its mean and its report. A change may *run on*: the group's
next counts are redrawn from their new means, until old and new agree again. The stretch is then
accepted or rejected whole, so a chain of unreported cases can come or go in one step.

That law knows nothing of later reports. So a stretch is proposed with *foresight*: each mean is
multiplied by a factor that warm-up learns. Else a count that an outbreak needs would seldom move.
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
_LANES = 4
_TILE_SITES, _SHORTEST_TILE = 2048, 24  # the latter in periods


class Draft(NamedTuple):
    """Changes that await a verdict. `changes` and `shifts` are 0 between stretches."""

    changes: np.ndarray  # (periods,) of one group's counts
    shifts: np.ndarray  # (periods, groups) of the means
    fed: np.ndarray  # INFLUENCE: where the shifts are
    lanes: np.ndarray  # scratch of `log_shifts`
    sums: FactorMemory  # the workspace's own
    foresight: np.ndarray  # (periods, groups)
    tile: int  # periods swept at a time, which keeps a network in the processor's cache


def empty_draft(problem: Problem, sums: FactorMemory) -> Draft:
    shape, fed = problem.design.offset.shape, empty_influence(problem)
    lanes, tile = np.ones((5, fed.size + _LANES)), max(_TILE_SITES // shape[1], _SHORTEST_TILE)
    return Draft(np.zeros(shape[0]), np.zeros(shape), fed, lanes, sums, np.ones(shape), tile)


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
    periods, tile = len(visited), draft.tile
    # A stretch ends with its tile, so the tiles' edges move.
    start = -int(rng.random() * tile) if tile < periods else 0
    for first in range(start, periods, tile):
        span = max(first, 0), min(first + tile, periods)
        _sweep_tile(rng, visited, span, move, links, factors, rates, sites, flow, draft)


@inlined
def _sweep_tile(
    rng: np.random.Generator,
    visited: np.ndarray,
    span: tuple[int, int],
    move: int,
    links: Links,
    factors: Factors,
    rates: Rates,
    sites: Sites,
    flow: Flow,
    draft: Draft,
) -> None:
    periods, groups = visited.shape
    # With feedback, old and new means would never agree again.
    nudging, alone = move == NUDGE, move != RUN_ON or rates.feedback[0] != 0.0
    for group in range(groups):
        first, reach, listed, effect = periods, 0, 0, 0.0
        for period in range(span[0], span[1]):
            if not visited[period, group]:
                continue
            site = period * groups + group
            count = flat(sites.counts)[site]
            mean = flat(flow.mean)[site] + flat(draft.shifts)[site]
            # At a report of 0 the binomial's law proposes nearly as well, and costs far less.
            is_plain = move != REDRAW and flat(sites.reported)[site] == 0.0
            law = _law(is_plain, site, mean, rates, sites)
            unreported = count - flat(sites.reported)[site]
            foresight = flat(draft.foresight)[site] if move == RUN_ON else 1.0
            change, correction = _propose(rng, unreported, (foresight * law[0], law[1]), nudging)
            if change != 0.0:
                first, reach = min(first, period), period + links.lags.size
                draft.changes[period] = change
                listed = note_shifts(period, group, change, listed, links, rates, flow, draft)
                effect += correction
                effect = effect if count + change <= LARGEST_COUNT else -math.inf
            if first == periods:
                continue
            if foresight != 1.0:
                is_same = period == first
                old = law if is_same else _law(is_plain, site, flat(flow.mean)[site], rates, sites)
                effect += _log_favour(unreported, old, foresight)
                effect -= _log_favour(unreported + change, law, foresight)
            if are_loose(rates) and not is_plain:
                effect += correction_change(site, change, mean, rates, sites, flow)
            elif are_loose(rates) and change != 0.0:
                effect += _silence_change(count, change, given_at(site, mean, rates, sites))
            if not alone and period < min(reach, span[1] - 1) and visited[period + 1, group]:
                chance = _PAST_A_REPORT if sites.reported[period + 1, group] > 0.0 else _PAST_NONE
                if rng.random() < chance:
                    continue
            effect += log_shifts(period, group, listed, rates, sites, flow, draft)
            if factors.weights.size:
                changes = draft.changes[first : period + 1]
                effect += log_change(factors, draft.sums, first * groups + group, groups, changes)
            accepted = effect > -rng.standard_exponential()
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
def _law(is_plain: bool, site: int, mean: float, rates: Rates, sites: Sites) -> tuple[float, float]:
    if not is_plain:
        return site_law(site, mean, rates, sites)
    given = given_at(site, max(mean, 0.0), rates, sites)
    return binomial_law(0.0, given.mean, given.chance, given.overdispersion)


@inlined
def _log_favour(unreported: float, law: tuple[float, float], foresight: float) -> float:
    """The log of how much likelier foresight makes a count."""
    return _log_shift((foresight - 1.0) * law[0], law[0], unreported, 1.0, law[1])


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
        flat(draft.shifts)[later["site"]] += later["gain"] * change
    return end


@inlined
def log_shifts(
    last: int, group: int, listed: int, rates: Rates, sites: Sites, flow: Flow, draft: Draft
) -> float:
    """What the shifts add to the log acceptance ratio. Each moves into its first listed `gain`.

    The group's counts up to period `last` were drawn from their laws, so only their reports count.
    """
    shifts, means, counts, shares, overdispersions = _rows(draft.lanes)
    for k in range(listed):
        later = draft.fed[k]
        site = later["site"]
        later["gain"] = shifts[k] = flat(draft.shifts)[site]
        flat(draft.shifts)[site] = 0.0
        means[k], overdispersions[k] = flat(flow.mean)[site], flat(rates.overdispersion)[site]
        counts[k], shares[k] = flat(sites.counts)[site], 1.0
        if later["group"] == group and site <= last * flow.mean.shape[1] + group:
            counts[k] = flat(sites.reported)[site]
            shares[k] = flat(rates.parts[REPORTING])[site] * flat(sites.seen)[site]
    # Whole vectors, so that no scalar loop finishes the job. What lies beyond is not summed.
    for k in range((listed + _LANES - 1) // _LANES * _LANES):
        shifts[k] = _log_shift(shifts[k], means[k], counts[k], shares[k], overdispersions[k])
    effect = 0.0
    for k in range(listed):
        effect += shifts[k]
    return effect


@inlined
def _log_shift(
    shift: float, mean: float, count: float, share: float, overdispersion: float
) -> float:
    # A mean that cancels to rounding error is 0, and cannot have made a case.
    gain = count * log1p(shift / mean) if shift > -mean * (1 - 1e-13) else -math.inf
    damping = log1p(share * shift * overdispersion / (1.0 + share * mean * overdispersion))
    loss = (count + 1.0 / overdispersion) * damping if overdispersion else share * shift
    return (gain if count > 0.0 else 0.0) - loss


@inlined
def _rows(table: np.ndarray) -> tuple[np.ndarray, ...]:
    return table[0], table[1], table[2], table[3], table[4]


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
        flat(flow.mean)[later["site"]] += later["gain"]
