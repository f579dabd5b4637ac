"""The log density with real-valued unreported counts, and its gradient.

A position holds the parameters' coordinates, then a standard normal innovation for each wide
site, in time order. The innovation sets the site's unreported count through `quantile_map`, so
the counts follow when a parameter moves. Narrow sites keep the whole number in `counts`.

The log density is the prior, the innovations' normal densities, the terms of `site_terms` and
`loose_terms`, and the factors.
"""

from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import apart, copy, fill, flat, spliced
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
from undercount.core.problem import NONE, REPORTING, Problem
from undercount.core.rates import Rates, empty_rates, fill_rates, pull_back_rates, with_constants
from undercount.core.recursion import (
    Flow,
    FlowSlopes,
    empty_flow,
    empty_flow_slopes,
    pull_back_flow,
)
from undercount.inference.continuous.loose_terms import (
    add_loose_slopes,
    empty_block,
    log_loose_terms,
)
from undercount.inference.continuous.passes import (
    is_lone,
    list_wide,
    run_backward,
    run_forward,
    run_lone_backward,
    run_lone_forward,
    start_arrivals,
)
from undercount.inference.continuous.site_terms import (
    Sites,
    add_overdispersion_slopes,
    are_loose,
    empty_scratch,
    fill_site_slopes,
    log_sites,
)
from undercount.inference.continuous.wide_counts import PARTIALS


class Workspace(NamedTuple):
    """A problem with the working memory of one chain."""

    problem: Problem
    coordinates: Coordinates
    sites: Sites
    values: np.ndarray
    value_slopes: np.ndarray
    rated: np.ndarray  # the values at which the rates were filled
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
    sites = Sites(reported, seen, wide.copy(), counts, empty_scratch(counts.size))
    values = with_constants(problem.design, np.zeros(len(problem.design.priors)))
    return Workspace(
        problem,
        coordinates,
        sites,
        values,
        value_slopes=np.zeros_like(values),
        rated=np.full_like(values, np.nan),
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
def move_to(work: Workspace, position: np.ndarray) -> float:
    """Fill the values and the rates at a position, and return its log Jacobian."""
    problem, values, has_moved = work.problem, work.values, False
    log_jacobian = constrain(problem.design.priors, work.coordinates, position, values)
    for index in range(values.size):
        has_moved |= values[index] != work.rated[index]
    if has_moved:
        fill_rates(problem.design, problem.links, values, work.rates)
        fill_completeness(problem.partial, values, work.sites.seen)
        copy(values, work.rated)
    return log_jacobian


@apart
def evaluate(
    work: Workspace, point: np.ndarray, gradient: np.ndarray, anew: bool, scored: bool
) -> float:
    """Fill the whole workspace at a point, and the gradient unless that is empty.

    If `scored`, it returns the log density but for half the squared innovations; a leapfrog step
    has no need of that. `anew` says that wide sites or narrow counts changed since the last call.
    """
    design, factors = work.problem.design, work.problem.factors
    sites, rates, flow, slopes = work.sites, work.rates, work.flow, work.flow_slopes
    values, innovations, memory = work.values, point[design.priors.size :], work.factor_memory

    density = move_to(work, point)
    _forward(work, innovations, anew)
    inputs = fill_inputs(factors, values, rates.parts[REPORTING], sites.counts, memory.inputs)

    fill_site_slopes(sites, rates, flow, slopes, work.rate_slopes)
    if are_loose(rates):
        add_loose_slopes(sites, rates, flow, slopes, work.rate_slopes, work.block)
    fill_factor_slopes(factors, inputs, memory.slopes, slopes.counts)
    _backward(work, work.partials[: innovations.size])
    fill(work.value_slopes, 0.0)
    density += add_prior(design.priors, values, work.value_slopes)
    if scored:
        density += log_settled(work)
    if gradient.size:
        _pull_back(work, point, gradient)
    return density


@spliced
def _forward(work: Workspace, innovations: np.ndarray, anew: bool) -> None:
    design, links = work.problem.design, work.problem.links
    sites, rates, flow = work.sites, work.rates, work.flow
    if links.edges.size:
        outdated = anew or design.decay < design.priors.size
        start_arrivals(links, rates, sites, outdated, work.narrow_arrivals, flow)
    if anew and innovations.size:
        list_wide(sites.wide, work.partials)
    if is_lone(links, rates):
        run_lone_forward(links.lags[0], rates, sites, innovations, flow, work.partials)
    else:
        run_forward(links, rates, sites, innovations, flow, work.partials)


@spliced
def _backward(work: Workspace, partials: np.ndarray) -> None:
    links, rates, slopes = work.problem.links, work.rates, work.flow_slopes
    if is_lone(links, rates):
        run_lone_backward(links.lags[0], rates, work.sites.wide, partials, slopes)
    else:
        run_backward(links, rates, partials, slopes)


@spliced
def _pull_back(work: Workspace, point: np.ndarray, gradient: np.ndarray) -> None:
    design, links, reports = work.problem.design, work.problem.links, work.problem.reports
    sites, rates, flow = work.sites, work.rates, work.flow
    values, value_slopes, slopes = work.values, work.value_slopes, work.rate_slopes
    estimated, is_poisson = design.priors.size, rates.overdispersion[0, 0] == 0.0
    is_loose, clumping, noise = are_loose(rates), 0.0, 0.0
    for slot in range(point.size - estimated):
        partial = work.partials[slot]
        site, slope = partial["site"], partial["count_slope"]
        gradient[estimated + slot] = slope * partial["innovation"] - point[estimated + slot]
        flat(slopes.parts[REPORTING])[site] += flat(sites.seen)[site] * slope * partial["reporting"]
        if not is_poisson:
            flat(slopes.overdispersion)[site] += slope * partial["overdispersion"]
        if is_loose:
            clumping += slope * partial["clumping"]
            noise += slope * partial["noise"]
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


@apart
def log_settled(work: Workspace) -> float:
    """What the sites and the factors add, once the rates, the counts and the flow are filled."""
    sites, rates, flow, factors = work.sites, work.rates, work.flow, work.problem.factors
    reporting, inputs = rates.parts[REPORTING], work.factor_memory.inputs
    fill_inputs(factors, work.values, reporting, sites.counts, inputs)
    density = log_sites(work.problem.reports.first_count, sites, rates, flow)
    if are_loose(rates):
        density += log_loose_terms(sites, rates, flow, work.block)
    return density + log_factors(factors.records, inputs)


@spliced
def log_exact(work: Workspace, position: np.ndarray) -> tuple[float, FlowSlopes]:
    """The exact log density at the workspace's whole counts, with no wide site, and its slopes."""
    return evaluate(work, position, position[:0], True, True), work.flow_slopes


def log_density(work: Workspace, point: np.ndarray, gradient: np.ndarray) -> float:
    """The whole continuous log density at a point, and its gradient."""
    innovations = point[work.problem.design.priors.size :]
    return evaluate(work, point, gradient, True, True) - 0.5 * innovations @ innovations
