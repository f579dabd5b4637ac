"""Small problems built straight from keywords, and a catalogue with one for each feature.

    build([2, 0, 3, 1], endemic=gamma(4, 2), epidemic=0.4, reporting=beta(6, 4))

Wherever a number may stand, a prior may too. Parameters are numbered in the order of `build`'s
keywords, a parent before its child, and a prior that is used twice is one parameter.
"""

from dataclasses import dataclass

import numpy as np

from undercount.core import problem as core
from undercount.core.observation.outcomes import OUTCOME
from undercount.core.observation.positives import POSITIVE_SHARE, POSITIVES
from undercount.core.observation.surveys import SURVEY
from undercount.core.observation.tables import Block, factors_of, visit_block
from undercount.core.observation.totals import TOTAL

INF = np.inf
MISSING = np.nan


@dataclass(frozen=True, eq=False)
class Prior:
    kind: int
    first: float = 0.0
    second: float = 0.0
    low: float = -INF
    high: float = INF
    parent: "Prior | float | None" = None


def normal(mean, sd, low=-INF, high=INF):
    return Prior(core.NORMAL, mean, sd, low, high)


def uniform(low, high):
    return Prior(core.UNIFORM, low=low, high=high)


def lognormal(meanlog, sdlog, low=0.0, high=INF):
    return Prior(core.LOGNORMAL, meanlog, sdlog, low, high)


def logitnormal(mean, sd, low=0.0, high=1.0):
    return Prior(core.LOGITNORMAL, mean, sd, low, high)


def gamma(shape, rate, low=0.0, high=INF):
    return Prior(core.GAMMA, shape, rate, low, high)


def beta(a, b, low=0.0, high=1.0):
    return Prior(core.BETA, a, b, low, high)


def effect(sd):
    """A random effect, whose sd is a number or a prior."""
    return Prior(core.EFFECT, parent=sd)


def remainder(radius, spread):
    """Uniform from 0 to 1 - radius * spread."""
    return Prior(core.REMAINDER, radius, low=0.0, high=1.0, parent=spread)


class _Values:
    """Hands out places in the vector of values: priors first, then constants."""

    def __init__(self, *numbers):
        self.priors, self.constants = {}, []
        for number, low, high in numbers:
            self._admit(number, low, high)

    def _admit(self, number, low, high):
        if isinstance(number, Prior) and number not in self.priors:
            self._admit(number.parent, 0.0, INF)
            self.priors[number] = (max(number.low, low), min(number.high, high))

    def index(self, number):
        if number is None:
            return core.NONE
        if isinstance(number, Prior):
            return list(self.priors).index(number)
        self.constants.append(float(number))
        return len(self.priors) + len(self.constants) - 1

    def records(self):
        rows = [
            (prior.kind, prior.first, prior.second, *ends, self.index(prior.parent))
            for prior, ends in self.priors.items()
        ]
        return np.array(rows, core.PRIOR)


def build(
    reported,
    *,
    endemic=2.0,
    epidemic=0.4,
    spread=0.0,
    reporting=0.6,
    dispersion=INF,
    start=None,
    feedback=0.0,
    decay=0.0,
    first_count=None,
    offset=1.0,
    edges=(),
    normalise=False,
    lags=(1.0,),
    surveys=(),
    clumping=0.0,
    noise=0.0,
    evidence=(),
    gaps=(),
    late=(),
    lapses=(),
):
    """A Problem for reports of shape (periods[, groups[, visits]]), where NaN is missing.

    Each of the four parts is a number, a prior, or a list of (column, coefficient) on the log or
    logit scale. A column is a number, or has the shape (periods,), (1, groups) or
    (periods, groups). `dispersion`, `start` and `first_count` are one for all groups or a list.
    An edge is (source, target[, weight[, distance]]), and a survey is
    (reported, known, start, stop[, group]). A piece of evidence is (kind, observed, size,
    weights of the sites, *its values). A gap is a GAP, whose reports are given as missing. `late`
    is (sites, centres, loadings), and a lapse (period, share kept).
    """
    reported = np.array(reported, float)
    reported = reported.reshape(reported.shape + (1,) * (3 - reported.ndim))
    periods, groups, _ = reported.shape
    parts = (endemic, epidemic, spread, reporting)
    dispersion, start, first_count = (_each(x, groups) for x in (dispersion, start, first_count))
    start = [mean if n is None else n for mean, n in zip(start, first_count, strict=True)]
    normals = [effect(1.0) for _ in (late[2][0] if late else ())]
    values = _Values(
        *(number for part, given in enumerate(parts) for number in _numbers(part, given)),
        *((number, 0.0, INF) for number in (*dispersion, *start, feedback, decay)),
        *((number, 0.0, INF) for number in (clumping, noise)),
        *((share, 0.0, 1.0) for _, share in lapses),
        *((number, 0.0, INF) for piece in evidence for number in piece[4:]),
        *((number, -INF, INF) for number in normals),
    )
    fields = {
        "priors": values.records(),
        "levels": np.array([values.index(1.0 if isinstance(p, list) else p) for p in parts]),
        **_terms(parts, values, periods),
        "offset": np.broadcast_to(np.array(offset, float), (periods, groups)).copy(),
        "dispersion": np.array([values.index(number) for number in dispersion]),
        "start": np.array([values.index(number) for number in start]),
        "feedback": values.index(feedback),
        "decay": values.index(decay),
        "clumping": values.index(clumping),
        "noise": values.index(noise),
        "lapses": np.array([(at, values.index(share)) for at, share in lapses], core.LAPSE),
    }
    blocks = [_evidence(values, *piece) for piece in evidence]
    blocks += [Block(SURVEY, hits, known, (*span, core.NONE)[:3]) for hits, known, *span in surveys]
    partial = core.COMPLETE._replace(gaps=np.array(list(gaps), core.GAP))
    if late:
        partial = core.Partial(partial.gaps, *map(np.array, late), values.index(normals[0]))
    design = core.Design(**fields, constants=np.array(values.constants), normalise=normalise)
    links = _links(edges, lags, groups)
    return core.Problem(
        design, links, *_observed(reported, first_count, design, blocks, partial), partial
    )


def _each(given, groups):
    return given if isinstance(given, list) else [given] * groups


def _numbers(part, given):
    """A part's numbers, each with the range that it is cut to."""
    if isinstance(given, list):
        return [(coefficient, -INF, INF) for _, coefficient in given]
    return [(given, 0.0, 1.0 if part == core.REPORTING else INF)]


def _terms(parts, values, periods):
    columns, by_time, by_group, by_site = [], [], [], []
    for part, given in enumerate(parts):
        for column, coefficient in given if isinstance(given, list) else ():
            column, index = np.array(column, float), values.index(coefficient)
            if column.ndim < 2:
                by_time.append((part, len(columns), index, 1.0))
                columns.append(np.broadcast_to(column, periods))
            else:
                terms = by_group if len(column) == 1 else by_site
                terms += [(part, row, index, x) for row, x in enumerate(column.flat) if x]
    return {
        "time_columns": np.array(columns, float).reshape(-1, periods),
        "time_terms": np.array(by_time, core.TERM),
        "group_terms": np.array(by_group, core.TERM),
        "site_terms": np.array(by_site, core.TERM),
    }


def _links(edges, lags, groups):
    edges = sorted((*edge, 1.0, 1.0)[:4] for edge in edges)
    records = np.array([(*edge[:3], np.log(edge[3])) for edge in edges], core.EDGE)
    first_edge = np.searchsorted(records["source"], np.arange(groups + 1))
    return core.Links(np.array(lags, float) / sum(lags), records, first_edge)


def _evidence(values, kind, observed, size, weights, *own):
    terms = [(place, values.index(number), 1.0) for place, number in enumerate(own)]
    return Block(kind, observed, size, weights=(range(len(weights)), 0, weights), values=terms)


def _observed(reported, first_count, design, blocks, partial):
    falling = -np.sort(-np.nan_to_num(reported, nan=core.NONE).astype(np.int64), axis=2)
    reports = core.Reports(
        largest=np.maximum(falling[:, :, 0], 0),
        visits=(falling != core.NONE).sum(axis=2),
        first_count=np.array([core.NONE if n is None else n for n in first_count]),
    )
    reports.visits.flat[partial.late] = 0
    for group, first, last, least, _ in partial.gaps:
        reports.largest[first, group] = least * (first == last)
    blocks = [visit_block(falling[:, :, 1:], design), *blocks]
    return reports, factors_of(blocks, reports.largest.size)


def _catalogue():
    four, three, pair = [2, 0, 3, 1], [2, 0, 3], [[2, 0], [1, 3]]
    both_ways = [(0, 1), (1, 0)]
    in_a_row = [(0, 1), (1, 0), (1, 2), (2, 1), (0, 2, 1.0, 2.0), (2, 0, 1.0, 2.0)]
    sd, spread = lognormal(-1, 0.4), uniform(0, 0.5)
    chains = {
        "poisson": build(four, endemic=gamma(8, 4), reporting=beta(6, 4)),
        "negbin": build(four, endemic=1.5, reporting=beta(12, 6), dispersion=lognormal(1.5, 0.3)),
        "fixed": build(four, dispersion=5.0),
        "start_mean": build(three, epidemic=uniform(0, 1), start=normal(3, 2)),
        "known_start": build(four, endemic=normal(2, 1), reporting=normal(0.6, 0.2), first_count=4),
        "full_reporting": build(four, endemic=gamma(6, 3), epidemic=beta(2, 3), reporting=1.0),
        "no_endemic": build([2, 0, 1, 0], endemic=0.0, epidemic=gamma(8, 10), start=2.0),
        "no_epidemic": build(three, endemic=gamma(8, 4), epidemic=0.0, reporting=beta(6, 4)),
        "formula": build(
            three,
            endemic=[(1, 0.5), ([-1, 0, 1], normal(0, 0.4))],
            epidemic=[(1, normal(-1, 0.4)), ([0, 1, -1], 0.3)],
        ),
        "varying_reporting": build(
            pair, reporting=[([[1, 0.5]], normal(0.8, 0.5)), ([[0, 1], [-1, 2]], normal(0, 0.4))]
        ),
        "lapse": build(three, reporting=[(1, normal(1, 0.5))], lapses=[(1, beta(3, 5))]),
        "missing": build([2, MISSING, 3], endemic=gamma(8, 4), reporting=beta(6, 4)),
        "late_start": build([[2, MISSING], [1, 3]], endemic=gamma(8, 4), offset=[1.0, 0.5]),
        "group_dispersion": build(
            pair, endemic=1.0, reporting=0.7, dispersion=[lognormal(1.5, 0.3), gamma(12, 2)]
        ),
        "random_effects": build(
            [[4, 0]], endemic=[(1, 0.5), ([[1, 0]], effect(sd)), ([[0, 1]], effect(sd))]
        ),
        "closed_visits": build(
            [[[1, 2, 0], [0, MISSING, 0], [3, 3, 1]]],
            endemic=gamma(4, 2),
            epidemic=0.0,
            reporting=logitnormal(0, 0.7),
        ),
        "open_visits": build(
            [[[1, 2]], [[0, MISSING]], [[3, 3]]], endemic=gamma(8, 4), reporting=beta(6, 4)
        ),
        "survey": build(
            three, reporting=[(1, normal(0, 0.7)), ([-1, 0, 1], 0.5)], surveys=[(7, 10, 1, 3)]
        ),
    }
    coupled = {
        "network": build(pair, spread=gamma(4, 12), reporting=beta(12, 6), edges=both_ways),
        "directed": build(
            pair,
            endemic=1.0,
            spread=[(1, normal(-1.5, 0.4))],
            dispersion=6.0,
            edges=[(0, 1, 2.0), (1, 1, 0.5)],
        ),
        "stationary": build(pair, epidemic=remainder(2.0, spread), spread=spread, edges=both_ways),
        "power_law": build(
            [[4, 0, 1], [1, 3, 0]],
            endemic=0.5,
            spread=gamma(6, 10),
            decay=lognormal(0.3, 0.6),
            first_count=[6, None, 1],
            edges=in_a_row,
            normalise=True,
        ),
        "two_lags": build(four, endemic=1.5, epidemic=beta(4, 4), lags=[0.3, 0.7]),
        "feedback": build(three, endemic=1.0, feedback=beta(4, 6), reporting=beta(12, 6)),
        "combined": build(
            [[[2, 1], [1, MISSING]], [[0, 0], [2, 1]], [[1, 2], [MISSING, MISSING]]],
            endemic=[(1, -0.7), ([-1, 0, 1], 0.2)],
            epidemic=[([[1, 1.5]], -1.2)],
            spread=gamma(8, 60),
            reporting=[(1, normal(1, 0.4)), ([[0, 1], [1, 0], [-1, 0]], 0.3)],
            dispersion=[8.0, 20.0],
            start=1.0,
            feedback=0.2,
            decay=1.0,
            first_count=[3, None],
            offset=[1.0, 0.5],
            edges=[(0, 1), (1, 0, 1.0, 2.0), (1, 1, 0.5)],
            normalise=True,
            lags=[0.6, 0.4],
            surveys=[(6, 8, 0, 2, 1)],
        ),
    }
    usual = {"endemic": 1.5, "reporting": beta(12, 8)}
    deaths = gamma(12, 30), lognormal(1.5, 0.3)
    looser = {
        "clumped": build([4, 0, 3], **usual, clumping=lognormal(0.5, 0.5)),
        "noisy": build([5, 1, 6], **usual, noise=gamma(11, 11), dispersion=6.0),
        "clumped_and_noisy": build(
            [3, 0, MISSING, 4], **usual, clumping=1.0, noise=gamma(8, 10), first_count=6
        ),
        "walk": build(
            three,
            epidemic=[(1, -0.9), ([0.7, 0.1, -0.8], effect(sd)), ([-0.3, 0.6, -0.3], effect(sd))],
            clumping=0.8,
        ),
    }
    exact_only = {
        "clumped_network": build(
            [[3, 0], [1, 4]],
            **usual,
            spread=0.3,
            edges=both_ways,
            clumping=1.5,
            dispersion=gamma(12, 2),
        ),
        "clumped_lapse": build([4, 1, 5], **usual, clumping=1.0, lapses=[(1, beta(3, 5))]),
        "clumped_visits": build([[[1, 4]], [[3, 0]]], **usual, clumping=gamma(6, 4), noise=0.5),
        "total": build(three, **usual, evidence=[(TOTAL, np.log(11), 0.15, [1, 1, 1])]),
        "positives": build(
            three,
            **usual,
            evidence=[(POSITIVES, 14, 60, [0.01, 0.03, 0.04], beta(30, 4), 0.97, 0.02, 1.0)],
        ),
        "positive_share": build(
            three,
            **usual,
            clumping=1.0,
            evidence=[(POSITIVE_SHARE, -1.5, 0.2, [0, 0.02, 0.03], 0.9, 1.0, 0.0, gamma(30, 30))],
        ),
        "outcomes": build(
            three,
            endemic=1.5,
            evidence=[
                (OUTCOME, 3, 0, [0.7, 0.3], *deaths),
                (OUTCOME, 1, 0, [0.2, 0.5, 0.3], *deaths),
            ],
        ),
        "late": build([4, 3, 1], **usual, noise=0.5, late=([1, 2], [1.0, -0.5], [[0.4], [0.7]])),
        "late_but_all_reported": build(
            [4, 3, 1], endemic=gamma(8, 4), reporting=1.0, late=([2], [-0.5], [[0.7]])
        ),
        "lumped": build([2, *[MISSING] * 3], **usual, dispersion=5.0, gaps=[(0, 1, 3, 5, 5)]),
        "lumped_and_clumped": build(
            [MISSING, MISSING, 1], **usual, clumping=1.0, feedback=0.2, gaps=[(0, 0, 1, 6, 6)]
        ),
        "censored": build(
            [MISSING, 5, MISSING], **usual, clumping=0.7, gaps=[(0, 0, 0, 0, 4), (0, 2, 2, 1, 3)]
        ),
        "censored_but_all_reported": build(
            [3, MISSING, 5], endemic=gamma(8, 4), reporting=1.0, gaps=[(0, 1, 1, 1, 4)]
        ),
    }
    return chains, coupled, looser, exact_only


# CHAINS are independent one-lag chains, which the forward method can do; COUPLED are not.
# It can do the LOOSER reports too. Only the exact method can do the rest of EVERYTHING.
CHAINS, COUPLED, LOOSER, _EXACT_ONLY = _catalogue()
CATALOGUE = CHAINS | COUPLED
EVERYTHING = CATALOGUE | LOOSER | _EXACT_ONLY
