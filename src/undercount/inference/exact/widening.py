"""Which sites are wide.

A narrow site ties the parameters down, by its information. A wide one frees them, but adds noise
to the acceptance ratio. Sites are admitted, best trade first, for as long as that pays.

Where the parameters can move only a little, a wide site may be *held*: its innovation stays put.
Its count then still follows the parameters, but seldom leaves its cell, and so adds far less noise.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from undercount.compiler.jit import flat, kernel
from undercount.compiler.special import HALF_LOG_2PI
from undercount.core.families import log_count_probability
from undercount.core.observation.factors import log_change
from undercount.core.problem import Factors, Links
from undercount.core.rates import Rates
from undercount.core.recursion import Flow, FlowSlopes, count_slope
from undercount.inference.continuous.quantile_map import cube_for, innovation_for, stretch
from undercount.inference.continuous.site_terms import Sites, are_loose
from undercount.inference.exact.lifting import draw_offset, lift_zero, log_zero_lift, tilt_at
from undercount.inference.exact.sweeps import (
    Draft,
    correction_change,
    log_shifts,
    note_shifts,
    site_law,
)

_LARGEST_NOISE = 4.0  # a larger error means one rejection, however large it is
_NEGLIGIBLE_MEAN = 0.01
_ENERGY_NOISE = 0.03  # what the tuned steps add by themselves
_CROSSING = 10.0  # over the root of the narrow sites' information: a held site's share of its noise
_WORTH_HOLDING = 1.25


class Trade(NamedTuple):
    """Sums over the states probed, each (periods, groups)."""

    information: np.ndarray  # that the count holds on the logarithm of its mean
    noise: np.ndarray  # the square of the error that lifting it adds to the log acceptance ratio
    found: np.ndarray  # the information, with the unreported count in place of its mean

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "Trade":
        return cls(*np.zeros((3, *shape)))


@kernel
def probe(
    rng: np.random.Generator,
    hidden: np.ndarray,
    links: Links,
    factors: Factors,
    rates: Rates,
    sites: Sites,
    flow: Flow,
    slopes: FlowSlopes,
    draft: Draft,
    trade: Trade,
) -> None:
    """Lift each site alone, once the exact density was evaluated, and add to its trade."""
    for period in range(hidden.shape[0]):
        for group in range(hidden.shape[1]):
            if not hidden[period, group]:
                continue
            site = period * hidden.shape[1] + group
            mean, overdispersion = site_law(site, flow.mean[period, group], rates, sites)
            unreported = sites.counts[period, group] - sites.reported[period, group]
            trade.information[period, group] += mean / (1.0 + mean * overdispersion)
            trade.found[period, group] += unreported / (1.0 + mean * overdispersion)
            if mean < _NEGLIGIBLE_MEAN:
                # Too rarely above 0 to measure, but the lift is poor when it is.
                trade.noise[period, group] += mean * _LARGEST_NOISE
                continue
            cube = cube_for(mean, overdispersion)
            later_slope = count_slope(site, group, links, rates, slopes)
            tilt = tilt_at(unreported, mean, overdispersion, later_slope)
            if unreported > 0.0:
                lifted = unreported + draw_offset(rng, tilt)
                innovation = innovation_for(cube, lifted)
                log_lift = math.log(stretch(cube, innovation))
            else:
                lifted, innovation = lift_zero(rng, cube)
                log_lift = log_zero_lift(cube, innovation)
            offset = draft.changes[0] = lifted - unreported
            listed = note_shifts(period, group, offset, 0, links, rates, flow, draft)
            error = (
                log_count_probability(unreported, mean, overdispersion)
                + log_lift
                + math.log1p(tilt * offset)
                + (0.5 * innovation**2 + HALF_LOG_2PI)
                - log_shifts(period, group, listed, rates, sites, flow, draft)
                - log_change(factors, draft.sums, site, 1, draft.changes[:1])
            )
            if are_loose(rates):
                error -= correction_change(site, offset, flat(flow.mean)[site], rates, sites, flow)
            draft.changes[0] = 0.0
            square = error * error
            trade.noise[period, group] += square if square < _LARGEST_NOISE else _LARGEST_NOISE


def choose_wide(
    information: np.ndarray, noise: np.ndarray, freedom: float, may_hold: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """The wide sites that promise the fastest mixing, and the held ones among them.

    `freedom` is the posterior variance of the log level of the unreported counts. Narrow sites
    slow its mixing by about 1 + freedom * their information.
    """
    # A few probes can miss the rare large errors of low counts, so none is taken as flawless.
    noise = (noise + 0.002 * information / (1 + information) ** 3).ravel()
    useful = np.flatnonzero(information.ravel() > 0)
    order = useful[np.argsort(noise[useful] / information.ravel()[useful], kind="stable")]
    total_noise = np.concatenate([[0], np.cumsum(noise[order])])
    freed = np.concatenate([[0], np.cumsum(information.ravel()[order])])
    left = freed[-1] - freed

    def speed(noise: np.ndarray) -> np.ndarray:
        return special.erfc(np.sqrt(_ENERGY_NOISE + noise) / 2) / (1 + freedom * left)

    def mask(first: int, stop: int) -> np.ndarray:
        return np.isin(np.arange(information.size), order[first:stop]).reshape(information.shape)

    free = speed(total_noise)
    moving = int(np.searchsorted(total_noise, _ENERGY_NOISE, "right")) - 1
    kept = np.minimum(total_noise, total_noise[moving])
    held = speed(kept + (total_noise - kept) * _CROSSING / np.sqrt(_CROSSING**2 + left))
    if may_hold and held.max() > _WORTH_HOLDING * free.max():
        stop = int(held.argmax())
        return mask(0, stop), mask(moving, stop)
    return mask(0, int(free.argmax())), mask(0, 0)
