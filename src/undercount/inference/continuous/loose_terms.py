"""What clumped or noisy reports add to `site_terms`.

A narrow site adds its report's looseness, and a wide one the whole correction. That takes a dozen
gamma functions, and is 0 where there is no case. So the other sites are gathered into small
blocks, whose loops vectorise.
"""

import numpy as np

from undercount.compiler.jit import apart, flat, inlined, kernel
from undercount.core.observation.correction import (
    correction_slopes,
    has_correction,
    log_law_ratio,
    softened,
)
from undercount.core.observation.report import log_looseness
from undercount.core.observation.unreported import Given, scatter_of
from undercount.core.problem import REPORTING
from undercount.core.rates import Rates
from undercount.core.recursion import Flow, FlowSlopes
from undercount.inference.continuous.site_terms import Sites, given_at

# Where each row of a block starts. At known distances, the compiler sees that they never overlap.
_LANES = 32
_SITE, _WIDE, _REPORTED, _UNREPORTED, _MEAN, _CHANCE, _OVERDISPERSION, _CLUMPING, _NOISE, _END = (
    range(0, 10 * _LANES, _LANES)
)


def empty_block() -> np.ndarray:
    return np.zeros(_END)


@apart
def log_loose_terms(sites: Sites, rates: Rates, flow: Flow, block: np.ndarray) -> float:
    total, site = 0.0, 0
    while site < sites.counts.size:
        site, filled = _gather(site, sites, rates, flow, block)
        total += _score(block, filled, rates.scatter[0], rates.scatter[1])
    return total


@apart
def add_loose_slopes(
    sites: Sites,
    rates: Rates,
    flow: Flow,
    slopes: FlowSlopes,
    rate_slopes: Rates,
    block: np.ndarray,
) -> None:
    """A narrow count gets the slope that it would have as a wide one, which a tilt needs."""
    site = 0
    while site < sites.counts.size:
        site, filled = _gather(site, sites, rates, flow, block)
        _turn_into_slopes(block, rates.scatter[0], rates.scatter[1])
        _hand_out(block, filled, sites, slopes, rate_slopes)


@inlined
def _gather(
    site: int, sites: Sites, rates: Rates, flow: Flow, block: np.ndarray
) -> tuple[int, int]:
    """Fill the block from this site on. Returns the next site, and the lanes that are filled."""
    filled = 0
    while filled < _LANES and site < sites.counts.size:
        count, wide = flat(sites.counts)[site], flat(sites.wide)[site]
        if wide or count > 0.0:
            given = given_at(site, flat(flow.mean)[site], rates, sites)
            reported = flat(sites.reported)[site]
            block[_SITE + filled], block[_WIDE + filled] = site, wide
            block[_REPORTED + filled], block[_UNREPORTED + filled] = reported, count - reported
            block[_MEAN + filled], block[_CHANCE + filled] = given.mean, given.chance
            block[_OVERDISPERSION + filled] = given.overdispersion
            filled += has_correction(given)
        site += 1
    return site, filled


@inlined
def _given(block: np.ndarray, k: int, clumping: float, noise: float) -> Given:
    return Given(block[_MEAN + k], block[_CHANCE + k], block[_OVERDISPERSION + k], clumping, noise)


@kernel
def _score(block: np.ndarray, filled: int, clumping: float, noise: float) -> float:
    total, any_wide = 0.0, False
    for k in range(_LANES):
        given, unreported = _given(block, k, clumping, noise), softened(block[_UNREPORTED + k])[0]
        block[_NOISE + k] = log_looseness(
            block[_REPORTED + k], unreported, given.chance, scatter_of(given)
        )
    for k in range(filled):
        total += block[_NOISE + k]
        any_wide |= block[_WIDE + k] != 0.0
    if any_wide:  # never for the exact density
        for k in range(_LANES):
            given, unreported = (
                _given(block, k, clumping, noise),
                softened(block[_UNREPORTED + k])[0],
            )
            block[_NOISE + k] = log_law_ratio(block[_REPORTED + k], unreported, given)
        for k in range(filled):
            total += block[_NOISE + k] if block[_WIDE + k] else 0.0
    return total


@kernel
def _turn_into_slopes(block: np.ndarray, clumping: float, noise: float) -> None:
    for k in range(_LANES):
        given, (unreported, stretch) = (
            _given(block, k, clumping, noise),
            softened(block[_UNREPORTED + k]),
        )
        by_count, by = correction_slopes(block[_REPORTED + k], unreported, given, block[_WIDE + k])
        block[_UNREPORTED + k], block[_MEAN + k] = by_count * stretch, by.mean
        block[_CHANCE + k], block[_OVERDISPERSION + k] = by.chance, by.overdispersion
        block[_CLUMPING + k], block[_NOISE + k] = by.clumping, by.noise


@inlined
def _hand_out(
    block: np.ndarray, filled: int, sites: Sites, slopes: FlowSlopes, rate_slopes: Rates
) -> None:
    clumping, noise = 0.0, 0.0
    for k in range(filled):
        site = int(block[_SITE + k])
        flat(slopes.counts)[site] += block[_UNREPORTED + k]
        flat(slopes.mean)[site] += block[_MEAN + k]
        flat(rate_slopes.parts[REPORTING])[site] += flat(sites.seen)[site] * block[_CHANCE + k]
        flat(rate_slopes.overdispersion)[site] += block[_OVERDISPERSION + k]
        clumping, noise = clumping + block[_CLUMPING + k], noise + block[_NOISE + k]
    rate_slopes.scatter[0] += clumping
    rate_slopes.scatter[1] += noise
