"""The mean's recursion and its reverse pass. Every method and the simulator use this one copy.

Counts are (periods, groups) arrays of floats: whole numbers or a surrogate's real ones. A `site`
is period * groups + group. Sites are taken in order: `settle` gives the mean, and `send` passes
the count on to other groups. In reverse, `count_slope` mirrors `send`, and `unsettle` `settle`.
A span of sites that do not wait for each other is taken in loops that vectorise.
"""

from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import copy, fill, flat, inlined, kernel
from undercount.core.problem import ENDEMIC, EPIDEMIC, SPREAD, Design, Links, Problem
from undercount.core.rates import Rates

FEW_SITES = 8  # fewer do not repay a vector loop


class Flow(NamedTuple):
    """The recursion's results, each (periods, groups)."""

    mean: np.ndarray
    arrivals: np.ndarray  # the period's counts, summed over the edges into the group


class FlowSlopes(NamedTuple):
    """A log density's slopes, each (periods, groups)."""

    mean: np.ndarray
    counts: np.ndarray  # but for their effect through the arrivals
    arrivals: np.ndarray


def empty_flow(problem: Problem) -> Flow:
    return Flow(*np.zeros((2, *problem.design.offset.shape)))


def empty_flow_slopes(problem: Problem) -> FlowSlopes:
    return FlowSlopes(*np.zeros((3, *problem.design.offset.shape)))


@inlined
def settle(
    site: int, group: int, links: Links, rates: Rates, counts: np.ndarray, flow: Flow
) -> float:
    """Set and return a site's mean. The first period also stands in for those before it."""
    groups, means = counts.shape[1], flat(flow.mean)
    if site < groups:
        means[site] = rates.start[group]
        return means[site]
    earlier = site - groups
    mean = flat(rates.parts[ENDEMIC])[site]
    if rates.feedback[0] != 0.0:
        mean += rates.feedback[0] * means[earlier]
    own = links.lags[0] * flat(counts)[earlier]
    imported = links.lags[0] * flat(flow.arrivals)[earlier]
    for lag in range(1, links.lags.size):
        earlier = max(earlier - groups, group)
        own += links.lags[lag] * flat(counts)[earlier]
        imported += links.lags[lag] * flat(flow.arrivals)[earlier]
    mean += flat(rates.parts[SPREAD])[site] * imported
    mean += flat(rates.parts[EPIDEMIC])[site] * own
    means[site] = mean
    return mean


@kernel
def settle_span(
    first: int, stop: int, links: Links, rates: Rates, counts: np.ndarray, flow: Flow
) -> None:
    """`settle` these sites, once the counts of all earlier periods are known."""
    groups = counts.shape[1]
    regular = _first_regular(first, stop, groups, links, rates)
    for site in range(first, regular):
        settle(site, site % groups, links, rates, counts, flow)
    if regular < stop:
        means, (endemic, epidemic, spread) = flat(flow.mean)[regular:stop], _parts(rates, regular)
        copy(endemic, means)
        for lag, weight in enumerate(links.lags):
            earlier = regular - (lag + 1) * groups
            own, imported = flat(counts)[earlier:], flat(flow.arrivals)[earlier:]
            for k in range(means.size):
                means[k] += weight * (epidemic[k] * own[k] + spread[k] * imported[k])


@inlined
def _first_regular(first: int, stop: int, groups: int, links: Links, rates: Rates) -> int:
    """From here on no site reaches back beyond the first period, or waits for another's mean."""
    if stop - first < FEW_SITES or rates.feedback[0] != 0.0:
        return stop
    return min(max(first, groups * links.lags.size), stop)


@inlined
def _parts(rates: Rates, first: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    parts = rates.parts
    return flat(parts[ENDEMIC])[first:], flat(parts[EPIDEMIC])[first:], flat(parts[SPREAD])[first:]


@inlined
def send(site: int, group: int, count: float, links: Links, rates: Rates, flow: Flow) -> None:
    """Add a site's cases to the arrivals in its period."""
    for k in range(links.first_edge[group], links.first_edge[group + 1]):
        flat(flow.arrivals)[site - group + links.edges[k]["target"]] += rates.weights[k] * count


@inlined
def next_group(group: int, groups: int) -> int:
    """The group of the next site. One loop over all sites is quicker than two that nest."""
    return group + 1 if group + 1 < groups else 0


@inlined
def previous_group(group: int, groups: int) -> int:
    return (group if group else groups) - 1


@inlined
def fill_arrivals(links: Links, rates: Rates, counts: np.ndarray, flow: Flow) -> None:
    if not links.edges.size:
        return
    fill(flow.arrivals, 0.0)
    group = 0
    for site in range(counts.size):
        if flat(counts)[site] != 0.0:
            send(site, group, flat(counts)[site], links, rates, flow)
        group = next_group(group, counts.shape[1])


@kernel
def fill_flow(links: Links, rates: Rates, counts: np.ndarray, flow: Flow) -> None:
    """The whole flow of counts that are all known."""
    fill_arrivals(links, rates, counts, flow)
    settle_span(0, counts.size, links, rates, counts, flow)


@inlined
def count_slope(site: int, group: int, links: Links, rates: Rates, slopes: FlowSlopes) -> float:
    """The whole slope of a site's count, once all later sites are unsettled."""
    slope = flat(slopes.counts)[site]
    for k in range(links.first_edge[group], links.first_edge[group + 1]):
        slope += rates.weights[k] * flat(slopes.arrivals)[site - group + links.edges[k]["target"]]
    return slope


@inlined
def unsettle(site: int, group: int, links: Links, rates: Rates, slopes: FlowSlopes) -> None:
    """Add what the finished slope of a site's mean implies to the slopes of earlier sites."""
    groups, slope = slopes.mean.shape[1], flat(slopes.mean)[site]
    if site < groups:
        return
    earlier = site - groups
    if rates.feedback[0] != 0.0:
        flat(slopes.mean)[earlier] += rates.feedback[0] * slope
    by_own = flat(rates.parts[EPIDEMIC])[site] * slope
    by_imported = flat(rates.parts[SPREAD])[site] * slope
    flat(slopes.counts)[earlier] += links.lags[0] * by_own
    flat(slopes.arrivals)[earlier] += links.lags[0] * by_imported
    for lag in range(1, links.lags.size):
        earlier = max(earlier - groups, group)
        flat(slopes.counts)[earlier] += links.lags[lag] * by_own
        flat(slopes.arrivals)[earlier] += links.lags[lag] * by_imported


@kernel
def unsettle_span(first: int, stop: int, links: Links, rates: Rates, slopes: FlowSlopes) -> None:
    """`unsettle` these sites, none of whose means sets a count of its own any more."""
    groups = slopes.mean.shape[1]
    regular = _first_regular(first, stop, groups, links, rates)
    if regular < stop:
        by_mean, (_, epidemic, spread) = flat(slopes.mean)[regular:stop], _parts(rates, regular)
        for lag, weight in enumerate(links.lags):
            earlier = regular - (lag + 1) * groups
            own, imported = flat(slopes.counts)[earlier:], flat(slopes.arrivals)[earlier:]
            for k in range(by_mean.size):
                own[k] += weight * epidemic[k] * by_mean[k]
                imported[k] += weight * spread[k] * by_mean[k]
    for site in range(regular - 1, first - 1, -1):
        unsettle(site, site % groups, links, rates, slopes)


@kernel
def pull_back_flow(
    design: Design,
    links: Links,
    counts: np.ndarray,
    flow: Flow,
    slopes: FlowSlopes,
    rate_slopes: Rates,
) -> None:
    """Once all sites are unsettled, set the slopes of all rates but reporting and dispersion."""
    groups = counts.shape[1]
    for group in range(groups):
        rate_slopes.start[group] = slopes.mean[0, group]
        for part in (ENDEMIC, EPIDEMIC, SPREAD):
            rate_slopes.parts[part, 0, group] = 0.0

    later, endemic = flat(slopes.mean)[groups:], flat(rate_slopes.parts[ENDEMIC])[groups:]
    feedback = 0.0
    for site in range(later.size):
        endemic[site] = later[site]
        feedback += later[site] * flat(flow.mean)[site]
    rate_slopes.feedback[0] = feedback
    _times_lagged(later, links.lags, counts, flat(rate_slopes.parts[EPIDEMIC])[groups:])
    _times_lagged(later, links.lags, flow.arrivals, flat(rate_slopes.parts[SPREAD])[groups:])
    if design.decay < design.priors.size:
        _fill_weight_slopes(links, counts, slopes.arrivals, rate_slopes.weights)


@inlined
def _times_lagged(
    later: np.ndarray, lags: np.ndarray, table: np.ndarray, product: np.ndarray
) -> None:
    """`later` and `product` begin in the second period."""
    groups, earlier = table.shape[1], flat(table)
    for site in range(later.size):
        product[site] = lags[0] * later[site] * earlier[site]
    for lag in range(1, lags.size):
        reach = min(lag * groups, later.size)
        for site in range(reach):
            product[site] += lags[lag] * later[site] * earlier[site % groups]
        for site in range(reach, later.size):
            product[site] += lags[lag] * later[site] * earlier[site - reach]


@inlined
def _fill_weight_slopes(
    links: Links, counts: np.ndarray, arrival_slopes: np.ndarray, slopes: np.ndarray
) -> None:
    fill(slopes, 0.0)
    for period in range(counts.shape[0]):
        for source in range(counts.shape[1]):
            count = counts[period, source]
            if count != 0.0:
                for k in range(links.first_edge[source], links.first_edge[source + 1]):
                    slopes[k] += count * arrival_slopes[period, links.edges[k]["target"]]


INFLUENCE = np.dtype([("site", "i8"), ("group", "i8"), ("gain", "f8")])


def empty_influence(problem: Problem) -> np.ndarray:
    """Room for the means fed by two counts with feedback, or by all of a group's without."""
    targets = 1 + np.diff(problem.links.first_edge).max()
    return np.zeros(
        targets * len(problem.design.offset) * max(len(problem.links.lags), 2), INFLUENCE
    )


@inlined
def trace_influence(
    period: int, source: int, links: Links, rates: Rates, flow: Flow, fed: np.ndarray
) -> int:
    """List in `fed` each later mean that one more case here raises, and by how much.

    Returns how many there are. This is one column of the recursion, which is linear in counts.
    """
    (periods, groups), found, loop = flow.mean.shape, 0, 0.0
    feedback, (_, epidemic, spread) = rates.feedback[0], _parts(rates, 0)
    end = periods if feedback else min(period + 1 + links.lags.size, periods)
    first, last = links.first_edge[source], links.first_edge[source + 1]
    # The source itself comes last, once its weight on itself is known.
    for k in range(first, last + 1):
        target = links.edges[k]["target"] if k < last else source
        if k < last and target == source:
            loop = rates.weights[k]
            continue
        weight, gain = (rates.weights[k] if k < last else loop), 0.0
        for later in range(period + 1, end):
            site, gain = later * groups + target, gain * feedback
            if later - period <= links.lags.size:
                rate = weight * spread[site] + (epidemic[site] if k == last else 0.0)
                gain += rate * _lag_weight(links.lags, period, later)
            elif not gain > 1e-17 * abs(flat(flow.mean)[site]):  # a 0 may round to below
                break
            fed[found]["site"], fed[found]["group"], fed[found]["gain"] = site, target, gain
            found += 1
    return found


@inlined
def _lag_weight(lags: np.ndarray, period: int, later: int) -> float:
    """The first period also stands in for all the periods before it."""
    weight = lags[later - period - 1]
    if period == 0:
        for lag in range(later, lags.size):
            weight += lags[lag]
    return weight
