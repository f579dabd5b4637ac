"""The log density with real-valued unreported counts, and its gradient.

A position holds the parameters' coordinates, then a standard normal innovation for each wide
site, in time order. The innovation sets the site's unreported count through `quantile_map`, so
the counts follow when a parameter moves. Narrow sites keep the whole number in `counts`.

The log density is the prior, the innovations' normal densities, the terms of `site_terms` and
`loose_terms`, and the factors.
"""

from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import apart, copy, fill, flat, kernel, spliced
from undercount.core.coordinates import Coordinates, constrain, pull_back_values
from undercount.core.observation.factors import (
    FactorMemory,
    factor_memory,
    fill_factor_slopes,
    fill_inputs,
    log_factors,
    pull_back_factors,
)
from undercount.core.observation.partial import (
    fill_completeness,
    has_report,
    pull_back_completeness,
    typical_reports,
)
from undercount.core.prior_density import add_prior
from undercount.core.problem import NONE, REPORTING, Links, Problem
from undercount.core.rates import Rates, empty_rates, fill_rates, pull_back_rates, with_constants
from undercount.core.recursion import (
    Flow,
    FlowSlopes,
    count_slope,
    empty_flow,
    empty_flow_slopes,
    fill_arrivals,
    next_group,
    previous_group,
    pull_back_flow,
    send,
    settle,
    unsettle,
)
from undercount.inference.continuous.loose_terms import add_loose_terms, empty_block
from undercount.inference.continuous.site_terms import (
    Sites,
    add_overdispersion_slopes,
    are_loose,
    fill_site_slopes,
    given_at,
    log_sites,
)
from undercount.inference.continuous.wide_counts import PARTIALS, wide_count


class Workspace(NamedTuple):
    """A problem with the working memory of one chain."""

    problem: Problem
    coordinates: Coordinates
    sites: Sites
    values: np.ndarray
    value_slopes: np.ndarray
    rates: Rates
    rate_slopes: Rates
    flow: Flow
    flow_slopes: FlowSlopes
    narrow_arrivals: np.ndarray  # the narrow sites' share of the flow's arrivals
    partials: np.ndarray  # PARTIALS, in the order of the innovations
    factor_memory: FactorMemory
    block: np.ndarray  # scratch of `loose_terms`


def workspace_of(problem: Problem, coordinates: Coordinates, wide: np.ndarray) -> Workspace:
    """Narrow sites start at their report, or at their known count."""
    reports = problem.reports
    reported, seen = typical_reports(problem), has_report(problem).astype(np.float64)
    counts = reported.copy()
    counts[0] = np.where(reports.first_count == NONE, counts[0], reports.first_count)
    sites = Sites(reported, seen, wide.copy(), counts, np.zeros(counts.shape))
    values = with_constants(problem.design, np.zeros(len(problem.design.priors)))
    return Workspace(
        problem,
        coordinates,
        sites,
        values,
        value_slopes=np.zeros_like(values),
        rates=empty_rates(problem),
        rate_slopes=empty_rates(problem),
        flow=empty_flow(problem),
        flow_slopes=empty_flow_slopes(problem),
        narrow_arrivals=np.zeros_like(counts),
        partials=np.zeros(counts.size, PARTIALS),
        factor_memory=factor_memory(problem.factors),
        block=empty_block(),
    )


def hidden_sites(problem: Problem) -> np.ndarray:
    """Which counts are unknown: all but known first counts and those reported in full."""
    design, reports = problem.design, problem.reports
    level = with_constants(design, np.full(len(design.priors), np.nan))[design.levels[REPORTING]]
    terms = np.concatenate([design.time_terms, design.group_terms, design.site_terms])
    in_full = level == 1 and REPORTING not in terms["part"]
    hidden = (reports.visits == 0) | (not in_full)
    hidden[0] &= reports.first_count == NONE
    return hidden


@apart
def evaluate(
    work: Workspace, point: np.ndarray, gradient: np.ndarray, anew: bool, scored: bool
) -> float:
    """Fill the whole workspace at a point, and the gradient unless that is empty.

    If `scored`, it returns the log density but for half the squared innovations; a leapfrog step
    has no need of that. `anew` says that narrow sites or their counts changed since the last call.
    """
    design, links, factors = work.problem.design, work.problem.links, work.problem.factors
    sites, rates, flow, slopes = work.sites, work.rates, work.flow, work.flow_slopes
    values, innovations, memory = work.values, point[design.priors.size :], work.factor_memory

    density = constrain(design.priors, work.coordinates, point, values)
    fill_rates(design, links, values, rates)
    fill_completeness(work.problem.partial, values, sites.seen)
    if links.edges.size:
        anew |= design.decay < design.priors.size
        _start_arrivals(links, rates, sites, anew, work.narrow_arrivals, flow)
    _run_forward(links, rates, sites, innovations, flow, work.partials)
    inputs = fill_inputs(factors, values, rates.parts[REPORTING], sites.counts, memory.inputs)

    fill_site_slopes(sites, rates, flow, slopes, work.rate_slopes)
    if are_loose(rates):
        density += add_loose_terms(sites, rates, flow, slopes, work.rate_slopes, work.block, scored)
    if factors.records.size:
        fill_factor_slopes(factors, inputs, memory.slopes, slopes.counts)
    _run_backward(links, rates, sites.wide, work.partials[: innovations.size], slopes)
    fill(work.value_slopes, 0.0)
    density += add_prior(design.priors, values, work.value_slopes)
    if scored:
        density += log_sites(work.problem.reports.first_count, sites, rates, flow)
        density += log_factors(factors.records, inputs)
    if gradient.size:
        _pull_back(work, point, gradient)
    return density


@spliced
def _pull_back(work: Workspace, point: np.ndarray, gradient: np.ndarray) -> None:
    design, links, reports = work.problem.design, work.problem.links, work.problem.reports
    sites, rates, flow = work.sites, work.rates, work.flow
    values, value_slopes, slopes = work.values, work.value_slopes, work.rate_slopes
    estimated, is_poisson = design.priors.size, rates.overdispersion[0, 0] == 0.0
    clumping, noise = 0.0, 0.0
    for slot in range(point.size - estimated):
        partial = work.partials[slot]
        site, slope = partial["site"], partial["count_slope"]
        gradient[estimated + slot] = slope * partial["innovation"] - point[estimated + slot]
        flat(slopes.parts[REPORTING])[site] += flat(sites.seen)[site] * slope * partial["reporting"]
        flat(slopes.overdispersion)[site] += slope * partial["overdispersion"]
        clumping, noise = clumping + slope * partial["clumping"], noise + slope * partial["noise"]
    slopes.scatter[0] += clumping
    slopes.scatter[1] += noise
    if not is_poisson:
        add_overdispersion_slopes(reports.first_count, sites, rates, flow, slopes.overdispersion)
    reporting, by_reporting = rates.parts[REPORTING], slopes.parts[REPORTING]
    pull_back_completeness(work.problem.partial, sites.seen, reporting, by_reporting, value_slopes)
    pull_back_factors(work.problem.factors, work.factor_memory.slopes, by_reporting, value_slopes)
    pull_back_flow(design, links, sites.counts, flow, work.flow_slopes, slopes)
    pull_back_rates(design, links, values, rates, slopes, value_slopes)
    pull_back_values(design.priors, work.coordinates, point, values, value_slopes, gradient)


@kernel
def _start_arrivals(
    links: Links, rates: Rates, sites: Sites, anew: bool, kept: np.ndarray, flow: Flow
) -> None:
    """The narrow sites' arrivals, which stay the same along a trajectory."""
    if anew:
        counts, wide = flat(sites.counts), flat(sites.wide)
        for site in range(counts.size):
            counts[site] = 0.0 if wide[site] else counts[site]
        fill_arrivals(links, rates, sites.counts, flow)
        copy(flow.arrivals, kept)
    else:
        copy(kept, flow.arrivals)


@kernel
def _run_forward(
    links: Links,
    rates: Rates,
    sites: Sites,
    innovations: np.ndarray,
    flow: Flow,
    partials: np.ndarray,
) -> None:
    """Each period waits for the last one's square root, so the partials cost next to nothing."""
    slot, group = 0, 0
    for site in range(sites.counts.size):
        mean = settle(site, group, links, rates, sites.counts, flow)
        if flat(sites.wide)[site]:
            count, given = flat(sites.reported)[site], given_at(site, mean, rates, sites)
            count += wide_count(count, given, innovations[slot], partials[slot])
            flat(sites.counts)[site] = count
            send(site, group, count, links, rates, flow)
            slot += 1
        group = next_group(group, sites.counts.shape[1])


@kernel
def _run_backward(
    links: Links, rates: Rates, wide: np.ndarray, partials: np.ndarray, slopes: FlowSlopes
) -> None:
    slot, group = partials.size, 0
    for site in range(wide.size - 1, -1, -1):
        group = previous_group(group, wide.shape[1])
        if flat(wide)[site]:
            slot -= 1
            partial, slope = partials[slot], count_slope(site, group, links, rates, slopes)
            partial["site"], partial["count_slope"] = site, slope
            flat(slopes.mean)[site] += slope * partial["mean"]
        unsettle(site, group, links, rates, slopes)


@spliced
def log_exact(work: Workspace, position: np.ndarray) -> tuple[float, FlowSlopes]:
    """The exact log density at the workspace's whole counts, with no wide site, and its slopes."""
    return evaluate(work, position, position[:0], True, True), work.flow_slopes


def log_density(work: Workspace, point: np.ndarray, gradient: np.ndarray) -> float:
    """The whole continuous log density at a point, and its gradient."""
    innovations = point[work.problem.design.priors.size :]
    return evaluate(work, point, gradient, True, True) - 0.5 * innovations @ innovations
