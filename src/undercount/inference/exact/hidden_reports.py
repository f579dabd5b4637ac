"""Metropolis updates of the reports that are lumped or censored.

A censored report takes a random step within its bounds, and two neighbours in a lump pass cases
between them. Their unreported counts are redrawn to fit, so a true count can follow its report.
"""

import math

import numpy as np

from undercount.compiler.jit import apart, flat, inlined
from undercount.core.families import draw_count, log_count_probability
from undercount.core.observation.correction import log_correction
from undercount.core.observation.factors import log_change
from undercount.core.problem import Problem
from undercount.core.rates import Rates
from undercount.core.recursion import Flow
from undercount.inference.continuous.site_terms import Sites, given_at
from undercount.inference.exact.sweeps import (
    LARGEST_COUNT,
    Draft,
    close_stretch,
    log_shifts,
    note_shifts,
    site_law,
)


@apart
def sweep_hidden_reports(
    rng: np.random.Generator, problem: Problem, rates: Rates, sites: Sites, flow: Flow, draft: Draft
) -> None:
    groups = sites.counts.shape[1]
    for gap in problem.partial.gaps:
        group, is_lump = gap["group"], gap["last"] > gap["first"]
        for first in range(gap["first"], gap["last"] + 1 - is_lump):
            last, site, least, most = (
                first + is_lump,
                first * groups + group,
                gap["least"],
                gap["most"],
            )
            if is_lump:
                least, most = 0.0, sites.reported[first, group] + sites.reported[last, group]
            step = _draw_step(rng, site, most - least, rates, sites, flow)
            if most == least or not least <= sites.reported[first, group] + step <= most:
                continue
            effect, listed = 0.0, 0
            for period in range(first, last + 1):
                site, own_step = period * groups + group, step if period == first else -step
                change, correction = _move_report(rng, site, own_step, rates, sites, flow, draft)
                draft.changes[period] = change
                listed = note_shifts(
                    period, group, change, listed, problem.links, rates, flow, draft
                )
                effect += correction
            effect += log_shifts(last, group, listed, rates, sites, flow, draft)
            changes, factors = draft.changes[first : last + 1], problem.factors
            effect += log_change(factors, draft.sums, first * groups + group, groups, changes)
            accepted = rng.random() < math.exp(effect)
            close_stretch(accepted, first, last, group, listed, factors, sites, flow, draft)
            for period in range(first, first if accepted else last + 1):
                sites.reported[period, group] -= step if period == first else -step


@inlined
def _draw_step(
    rng: np.random.Generator, site: int, room: float, rates: Rates, sites: Sites, flow: Flow
) -> float:
    """Its size depends only on what the move leaves alone, so it is symmetric."""
    given = given_at(site, max(flat(flow.mean)[site], 0.0), rates, sites)
    expected = min(given.chance * given.mean, 0.5 * room)
    variance = expected * (
        1.0 + given.clumping + (given.overdispersion + given.noise**2) * expected
    )
    normal = rng.standard_normal() * math.exp(-1.5 * rng.random())
    return math.copysign(np.ceil(abs(normal) * math.sqrt(2.0 + 2.0 * variance)), normal)


@inlined
def _move_report(
    rng: np.random.Generator,
    site: int,
    step: float,
    rates: Rates,
    sites: Sites,
    flow: Flow,
    draft: Draft,
) -> tuple[float, float]:
    """Change a report. Returns the change of its count, and its part of the log ratio.

    What a new mean does to the new report's probability is left to `log_shifts`.
    """
    reported, count, mean = (
        flat(sites.reported)[site],
        flat(sites.counts)[site],
        flat(flow.mean)[site],
    )
    old, new_mean = given_at(site, max(mean, 0.0), rates, sites), mean + flat(draft.shifts)[site]
    flat(sites.reported)[site] += step
    law = site_law(site, new_mean, rates, sites)
    unreported = draw_count(rng, law[0], law[1])
    effect = log_count_probability(reported + step, old.chance * old.mean, old.overdispersion)
    effect -= log_count_probability(reported, old.chance * old.mean, old.overdispersion)
    effect += log_correction(reported + step, unreported, given_at(site, new_mean, rates, sites))
    effect -= log_correction(reported, count - reported, old)
    new_count = reported + step + unreported
    return new_count - count, effect if new_count <= LARGEST_COUNT else -math.inf
