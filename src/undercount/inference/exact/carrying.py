"""A move along the ridge in reporting that carries every count to the same quantile of its new law.

Narrow counts hold reporting back in a trajectory, and small wide ones make the lift fail. This move
needs no surrogate: a small count is carried by its exact distribution function.
"""

import math
from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import copy, fill, flat, inlined, kernel, spliced
from undercount.core.families import next_probability, probability_of_none, small_count
from undercount.core.prior_density import add_prior
from undercount.core.problem import Links
from undercount.core.rates import Rates
from undercount.core.recursion import Flow, next_group, send, settle
from undercount.inference.continuous.density import Workspace, log_settled, move_to
from undercount.inference.continuous.site_terms import Sites
from undercount.inference.exact.sweeps import LARGEST_COUNT, site_law

TRIES = 3
ACCEPTANCE = 0.25  # the aim
_LARGE_MEAN = 30.0  # beyond this, adding up the probabilities is slow
_LEAST_PROBABILITY = 1e-12  # of a count whose quantile can still be told from its neighbours'

Law = tuple[float, float]  # the mean and overdispersion of an unreported count


class Carrier(NamedTuple):
    ridge: np.ndarray  # the change of position that adds 1 to the logit of reporting
    trial: np.ndarray  # a position
    laws: np.ndarray  # (2, sites): each Law at the chain's state
    trial_laws: np.ndarray


def carrier_of(ridge: np.ndarray, sites: int) -> Carrier:
    return Carrier(ridge, np.zeros_like(ridge), *np.zeros((2, 2, sites)))


@spliced
def carry(
    rng: np.random.Generator,
    work: Workspace,
    hidden: np.ndarray,
    carrier: Carrier,
    stride: float,
    position: np.ndarray,
    counts: np.ndarray,
) -> float:
    """Update the position and the counts, in a workspace with no wide site.

    Returns the share accepted.
    """
    design, links, sites = work.problem.design, work.problem.links, work.sites
    trial, current, accepted = carrier.trial, 0.0, 0
    for attempt in range(TRIES + 1):  # the first stays put, to find the current laws and density
        change = stride * (0.5 + rng.random()) * (1.0 if rng.random() < 0.5 else -1.0)
        for index in range(trial.size):
            trial[index] = position[index] + (change * carrier.ridge[index] if attempt else 0.0)
        density = move_to(work, trial)
        copy(counts, sites.counts)
        memory = work.rates, sites, work.flow, carrier
        log_jacobian = carry_counts(rng, attempt > 0, hidden, links, *memory)
        if log_jacobian == -math.inf:
            continue
        density += add_prior(design.priors, work.values, work.value_slopes) + log_settled(work)
        if not attempt or math.log(rng.random()) < density + log_jacobian - current < math.inf:
            current, accepted = density, accepted + (attempt > 0)
            copy(trial, position)
            copy(sites.counts, counts)
            copy(carrier.trial_laws, carrier.laws)
    copy(counts, sites.counts)
    return accepted / TRIES


@kernel
def carry_counts(
    rng: np.random.Generator,
    moving: bool,
    hidden: np.ndarray,
    links: Links,
    rates: Rates,
    sites: Sites,
    flow: Flow,
    carrier: Carrier,
) -> float:
    """In time order, since a count's new law follows from the earlier new counts.

    Each count gets a uniform fraction, and the pair is mapped one to one. Returns the log Jacobian.
    """
    counts, log_jacobian, group = flat(sites.counts), 0.0, 0
    fill(flow.arrivals, 0.0)
    for site in range(counts.size):
        new = site_law(site, settle(site, group, links, rates, sites.counts, flow), rates, sites)
        carrier.trial_laws[0, site], carrier.trial_laws[1, site] = new
        if moving and flat(hidden)[site]:
            old, reported = (
                (carrier.laws[0, site], carrier.laws[1, site]),
                flat(sites.reported)[site],
            )
            if max(old[0], new[0]) < _LARGE_MEAN:
                count, slope = _by_quantile(counts[site] - reported, rng.random(), old, new)
            else:
                count, slope = _by_power(counts[site] - reported + rng.random(), old, new)
            if not (slope > 0.0 and reported + count <= LARGEST_COUNT):
                return -math.inf
            counts[site] = reported + count
            log_jacobian += math.log(slope)
        if counts[site] != 0.0:
            send(site, group, counts[site], links, rates, flow)
        group = next_group(group, sites.counts.shape[1])
    return log_jacobian


@inlined
def _by_quantile(unreported: float, fraction: float, old: Law, new: Law) -> tuple[float, float]:
    """The new count and the map's slope, which is 0 where the map cannot be trusted."""
    count, level, before = 0.0, 0.0, probability_of_none(old[0], old[1])
    while count < unreported and before > 1e-18:
        level += before
        before, count = next_probability(before, count, old[0], old[1]), count + 1.0
    count, after = small_count(new[0], new[1], level + fraction * before)
    return count, (before / after if min(before, after) > _LEAST_PROBABILITY else 0.0)


@inlined
def _by_power(real: float, old: Law, new: Law) -> tuple[float, float]:
    """The same between two lognormal laws, of about the right mean and spread."""
    before, after = old[0] + 0.5, new[0] + 0.5
    power = math.sqrt((1.0 / after + new[1]) / (1.0 / before + old[1]))
    moved = after * (real / before) ** power
    return np.floor(moved), power * moved / real
