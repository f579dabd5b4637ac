"""The recursion with wide counts: forwards from the innovations, and backwards for the slopes.

Each period waits for the last one's square root, so the partials cost next to nothing. A *lone*
series, with one lag and no feedback, has passes of its own that keep that wait short.
"""

import numpy as np

from undercount.compiler.jit import apart, copy, flat, inlined, kernel
from undercount.core.problem import ENDEMIC, EPIDEMIC, Links
from undercount.core.rates import Rates
from undercount.core.recursion import (
    FEW_SITES,
    Flow,
    FlowSlopes,
    count_slope,
    fill_arrivals,
    send,
    settle,
    settle_span,
    unsettle,
    unsettle_span,
)
from undercount.inference.continuous.site_terms import Sites, given_at
from undercount.inference.continuous.wide_counts import wide_count


@kernel
def list_wide(wide: np.ndarray, partials: np.ndarray) -> None:
    slot = 0
    for period in range(wide.shape[0]):
        for group in range(wide.shape[1]):
            # Always written, since a branch would often be mispredicted.
            partials[slot]["site"], partials[slot]["group"] = period * wide.shape[1] + group, group
            slot += wide[period, group]


@apart
def start_arrivals(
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


@apart
def run_forward(
    links: Links,
    rates: Rates,
    sites: Sites,
    innovations: np.ndarray,
    flow: Flow,
    partials: np.ndarray,
) -> None:
    groups, settled = sites.counts.shape[1], 0
    for slot in range(innovations.size):
        site, group = partials[slot]["site"], partials[slot]["group"]
        stop = site - group + groups if groups >= FEW_SITES else site
        if settled < stop:
            settle_span(settled, stop, links, rates, sites.counts, flow)
        mean, settled = settle(site, group, links, rates, sites.counts, flow), max(stop, site + 1)
        count, given = flat(sites.reported)[site], given_at(site, mean, rates, sites)
        count += wide_count(count, given, innovations[slot], partials[slot])
        flat(sites.counts)[site] = count
        send(site, group, count, links, rates, flow)
    settle_span(settled, sites.counts.size, links, rates, sites.counts, flow)


@apart
def run_backward(links: Links, rates: Rates, partials: np.ndarray, slopes: FlowSlopes) -> None:
    groups, unsettled = slopes.mean.shape[1], slopes.mean.size
    for slot in range(partials.size - 1, -1, -1):
        partial = partials[slot]
        site, group = partial["site"], partial["group"]
        first = site - group + groups if groups >= FEW_SITES else site + 1
        if first < unsettled:
            unsettle_span(first, unsettled, links, rates, slopes)
        partial["count_slope"], unsettled = count_slope(site, group, links, rates, slopes), first
        flat(slopes.mean)[site] += partial["count_slope"] * partial["mean"]
        if groups < FEW_SITES:
            unsettle(site, group, links, rates, slopes)
            unsettled = site
    unsettle_span(0, unsettled, links, rates, slopes)


@inlined
def is_lone(links: Links, rates: Rates) -> bool:
    has_one_source = rates.start.size == 1 and links.lags.size == 1 and not links.edges.size
    return has_one_source and rates.feedback[0] == 0.0


@apart
def run_lone_forward(
    lag: float,
    rates: Rates,
    sites: Sites,
    innovations: np.ndarray,
    flow: Flow,
    partials: np.ndarray,
) -> None:
    endemic, epidemic = flat(rates.parts[ENDEMIC]), flat(rates.parts[EPIDEMIC])
    slot, reported, unreported = 0, 0.0, 0.0
    for site in range(sites.counts.size):
        rate = lag * epidemic[site]
        mean = (endemic[site] + rate * reported if site else rates.start[0]) + rate * unreported
        flat(flow.mean)[site], reported = mean, flat(sites.reported)[site]
        if flat(sites.wide)[site]:
            given = given_at(site, mean, rates, sites)
            unreported = wide_count(reported, given, innovations[slot], partials[slot])
            flat(sites.counts)[site], slot = reported + unreported, slot + 1
        else:
            unreported = flat(sites.counts)[site] - reported


@kernel
def run_lone_backward(
    lag: float, rates: Rates, wide: np.ndarray, partials: np.ndarray, slopes: FlowSlopes
) -> None:
    slot, later = partials.size, 0.0
    for site in range(wide.size - 1, -1, -1):
        by_count, by_mean = flat(slopes.counts)[site] + later, flat(slopes.mean)[site]
        if flat(wide)[site]:
            slot -= 1
            partials[slot]["count_slope"] = by_count
            by_mean += by_count * partials[slot]["mean"]
        flat(slopes.counts)[site], flat(slopes.mean)[site] = by_count, by_mean
        later = lag * flat(rates.parts[EPIDEMIC])[site] * by_mean
