"""The log posterior of the paper's normal surrogate, and its gradient.

A point is the parameters' position, then one innovation for each site. Where Z is held, the
innovation is an idle standard normal. Only `_run_forward` and `_run_backward` are sequential.
"""

import math
from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import fill, flat, inlined, kernel
from undercount.compiler.special import digamma, log, log1p
from undercount.core.coordinates import Coordinates, constrain, pull_back_values
from undercount.core.families import log_count_probability
from undercount.core.observation.factors import (
    FactorMemory,
    factor_memory,
    fill_factor_slopes,
    fill_inputs,
    log_factors,
    pull_back_factors,
)
from undercount.core.observation.tables import see_counts, some_factors
from undercount.core.prior_density import add_prior
from undercount.core.problem import REPORTING, Factors, Links, Problem
from undercount.core.rates import Rates, empty_rates, fill_rates, pull_back_rates, with_constants
from undercount.core.recursion import (
    Flow,
    FlowSlopes,
    count_slope,
    empty_flow,
    next_group,
    previous_group,
    pull_back_flow,
    send,
    settle,
    unsettle,
)
from undercount.inference.sis.exact_terms import Laws
from undercount.inference.sis.innovations import Site, place, pull_back
from undercount.inference.sis.normal_laws import observation, transition
from undercount.inference.sis.reports_seen import Evidence, evidence_of

STAND_IN_MEAN = 1e-3  # for a mean of exactly 0, which no normal can have


class Work(NamedTuple):
    """Each array is (periods, groups)."""

    latent: np.ndarray
    latent_slopes: np.ndarray
    mean_slopes: np.ndarray
    arrival_slopes: np.ndarray
    gain: np.ndarray  # how fast Z rises with its mean, at a fixed innovation


class NormalSurrogate(NamedTuple):
    """The target, with room for one thread to evaluate it."""

    problem: Problem
    coordinates: Coordinates
    evidence: Evidence
    floor: float
    normaliser: float  # 1 or 0
    values: np.ndarray
    value_slopes: np.ndarray
    rates: Rates
    slopes: Rates
    flow: Flow
    work: Work
    factors: Factors  # those that see no count: the reports have this surrogate's own law
    factor_memory: FactorMemory


def surrogate_of(
    problem: Problem, coordinates: Coordinates, floor: float, normaliser: bool
) -> NormalSurrogate:
    values = with_constants(problem.design, np.zeros(len(problem.design.priors)))
    factors = some_factors(problem.factors, ~see_counts(problem.factors))
    return NormalSurrogate(
        problem,
        coordinates,
        evidence_of(problem, floor),
        float(floor),
        float(normaliser),
        values,
        np.zeros_like(values),
        empty_rates(problem),
        empty_rates(problem),
        empty_flow(problem),
        Work(*np.zeros((5, *problem.design.offset.shape))),
        factors,
        factor_memory(factors),
    )


@kernel
def log_density(target: NormalSurrogate, point: np.ndarray, gradient: np.ndarray) -> float:
    """Also leaves the point's values and Z in the target."""
    design, links, coordinates = target.problem.design, target.problem.links, target.coordinates
    evidence, floor, normaliser = target.evidence, target.floor, target.normaliser
    values, value_slopes, work = target.values, target.value_slopes, target.work
    rates, slopes, flow = target.rates, target.slopes, target.flow
    innovations, innovation_slopes = point[design.priors.size :], gradient[design.priors.size :]
    laws = Laws(flow.mean, rates.parts[REPORTING], rates.overdispersion)
    law_slopes = Laws(work.mean_slopes, slopes.parts[REPORTING], slopes.overdispersion)

    total = constrain(design.priors, coordinates, point, values)
    fill_rates(design, links, values, rates)
    _run_forward(links, rates, flow, evidence, innovations, floor, work.latent)
    total += _transitions(laws, evidence, floor, normaliser, work, law_slopes)
    total += _observations(laws, evidence, work, law_slopes)
    total += _jacobians(laws, evidence, innovations, floor, work)
    total += _shown_counts(laws, evidence, law_slopes)
    flow_slopes = FlowSlopes(work.mean_slopes, work.latent_slopes, work.arrival_slopes)
    _run_backward(links, rates, work.gain, flow_slopes)
    _pull_back_sites(laws, evidence, innovations, floor, work, law_slopes, innovation_slopes)

    fill(value_slopes, 0.0)
    total += add_prior(design.priors, values, value_slopes)
    factors, memory = target.factors, target.factor_memory
    inputs = fill_inputs(factors, values, laws.reporting, work.latent, memory.inputs)
    total += log_factors(factors.records, inputs)
    input_slopes = memory.slopes
    fill_factor_slopes(factors, inputs, input_slopes, work.latent_slopes)
    pull_back_factors(factors, input_slopes, law_slopes.reporting, value_slopes)
    pull_back_flow(design, links, work.latent, flow, flow_slopes, slopes)
    pull_back_rates(design, links, values, rates, slopes, value_slopes)
    pull_back_values(design.priors, coordinates, point, values, value_slopes, gradient)
    return total


@inlined
def site_law(laws: Laws, evidence: Evidence, site: int) -> tuple[Site, bool]:
    """A site's law, and whether its Z is free."""
    mean: float = flat(laws.mean)[site]
    reporting = flat(laws.reporting)[site]
    here = Site(
        mean if mean != 0.0 else STAND_IN_MEAN,
        reporting if flat(evidence.visits)[site] > 0.0 else 0.0,
        flat(laws.overdispersion)[site],
        flat(evidence.average)[site],
    )
    return here, math.isnan(flat(evidence.held)[site])


@kernel
def _run_forward(
    links: Links,
    rates: Rates,
    flow: Flow,
    evidence: Evidence,
    innovations: np.ndarray,
    floor: float,
    latent: np.ndarray,
) -> None:
    laws = Laws(flow.mean, rates.parts[REPORTING], rates.overdispersion)
    fill(flow.arrivals, 0.0)
    group = 0
    for site in range(latent.size):
        settle(site, group, links, rates, latent, flow)
        here, free = site_law(laws, evidence, site)
        if free:
            flat(latent)[site] = floor + place(innovations[site], here, floor).height
        else:
            flat(latent)[site] = flat(evidence.held)[site]
        send(site, group, flat(latent)[site], links, rates, flow)
        group = next_group(group, latent.shape[1])


@kernel
def _transitions(
    laws: Laws, evidence: Evidence, floor: float, normaliser: float, work: Work, slopes: Laws
) -> float:
    total = 0.0
    for site in range(work.latent.size):
        here, free = site_law(laws, evidence, site)
        density, by_latent, by_mean, by_overdispersion = transition(
            flat(work.latent)[site], here.mean, here.overdispersion, floor, normaliser
        )
        total += density if free else 0.0
        flat(work.latent_slopes)[site] = by_latent
        flat(slopes.mean)[site] = by_mean if free else 0.0
        flat(slopes.overdispersion)[site] = by_overdispersion if free else 0.0
    return total


@kernel
def _observations(laws: Laws, evidence: Evidence, work: Work, slopes: Laws) -> float:
    total = 0.0
    for site in range(work.latent.size):
        density, by_latent, by_reporting = observation(
            flat(work.latent)[site],
            flat(laws.reporting)[site],
            flat(evidence.visits)[site],
            flat(evidence.average)[site],
            flat(evidence.scatter)[site],
        )
        total += density
        flat(work.latent_slopes)[site] += by_latent
        flat(slopes.reporting)[site] = by_reporting
    return total


@kernel
def _jacobians(
    laws: Laws, evidence: Evidence, innovations: np.ndarray, floor: float, work: Work
) -> float:
    total = 0.0
    for site in range(innovations.size):
        here, free = site_law(laws, evidence, site)
        placed = place(innovations[site], here, floor)
        log_jacobian = log(placed.sd * placed.incline)
        gain, by_mean = pull_back(placed, here, 1.0, 0.0)[1], pull_back(placed, here, 0.0, 1.0)[1]
        total += log_jacobian if free else -0.5 * innovations[site] ** 2
        flat(work.gain)[site] = gain if free else 0.0
        flat(work.mean_slopes)[site] += by_mean if free else 0.0
    return total


@kernel
def _shown_counts(laws: Laws, evidence: Evidence, slopes: Laws) -> float:
    """Counts that full reporting shows need no surrogate."""
    total = 0.0
    for site in range(evidence.counted.size):
        if not flat(evidence.counted)[site]:
            continue
        mean, _, overdispersion, count = site_law(laws, evidence, site)[0]
        total += log_count_probability(count, mean, overdispersion)
        surprise = (count - mean) / (1.0 + overdispersion * mean)
        flat(slopes.mean)[site] = surprise / mean
        if overdispersion > 0.0:
            size = 1.0 / overdispersion
            rest = log1p(overdispersion * mean) + digamma(size) - digamma(size + count)
            flat(slopes.overdispersion)[site] = size * (size * rest + surprise)
    return total


@kernel
def _run_backward(links: Links, rates: Rates, gain: np.ndarray, slopes: FlowSlopes) -> None:
    """Leaves the whole slope of each Z in `slopes.counts`."""
    fill(slopes.arrivals, 0.0)
    group = 0
    for site in range(gain.size - 1, -1, -1):
        group = previous_group(group, gain.shape[1])
        slope = count_slope(site, group, links, rates, slopes)
        flat(slopes.counts)[site] = slope
        flat(slopes.mean)[site] += flat(gain)[site] * slope
        unsettle(site, group, links, rates, slopes)


@kernel
def _pull_back_sites(
    laws: Laws,
    evidence: Evidence,
    innovations: np.ndarray,
    floor: float,
    work: Work,
    slopes: Laws,
    gradient: np.ndarray,
) -> None:
    for site in range(innovations.size):
        here, free = site_law(laws, evidence, site)
        placed = place(innovations[site], here, floor)
        by_innovation, _, by_reporting, by_overdispersion = pull_back(
            placed, here, flat(work.latent_slopes)[site], 1.0
        )
        gradient[site] = by_innovation if free else -innovations[site]
        flat(slopes.reporting)[site] += by_reporting if free & (here.reporting > 0.0) else 0.0
        flat(slopes.overdispersion)[site] += by_overdispersion if free else 0.0
