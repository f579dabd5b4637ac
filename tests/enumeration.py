"""The posterior of a tiny problem by brute force. It shares no code with the package.

The joint probability of all true counts is held as one array with an axis for each site. The
parameters are integrated by a Gauss-Hermite rule in the normal scores of their priors.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from tests.problems import EVERYTHING
from undercount.core import problem as core
from undercount.core.observation.factors import KINDS


class Truth(NamedTuple):
    pmf: np.ndarray  # (periods, groups, counts): P(true count = 0, 1, ...)
    total_pmf: np.ndarray  # the same for the sum of all true counts
    value_mean: np.ndarray  # (parameters,) on the natural scale
    value_sd: np.ndarray
    log_marginal_likelihood: float

    @property
    def count_mean(self):
        return self.pmf @ np.arange(self.pmf.shape[-1])

    @property
    def count_sd(self):
        deviations = np.arange(self.pmf.shape[-1]) - self.count_mean[..., None]
        return np.sqrt((self.pmf * deviations**2).sum(axis=-1))

    @property
    def total_mean(self):
        return self.count_mean.sum()

    @property
    def total_sd(self):
        return np.sqrt(self.total_pmf @ (np.arange(len(self.total_pmf)) - self.total_mean) ** 2)

    def quantile(self, level):
        return (self.pmf.cumsum(axis=-1) < level).sum(axis=-1)


@cache
def truth_of(name):
    """The posterior of a problem of the catalogue."""
    return enumerate_posterior(EVERYTHING[name])


def enumerate_posterior(problem, nodes=None, edge=1e-5):
    """With `nodes` points for each parameter, and at most `edge` on a site's highest count."""
    nodes = nodes or (20 if len(problem.design.priors) < 3 else 12)
    axes = _wide_enough_axes(problem, edge)
    joint, values, masses = _integrate(problem, axes, nodes)
    evidence = masses.sum()
    joint, masses = joint / evidence, masses / evidence
    pmf = np.zeros((len(axes), max(axis[-1] for axis in axes) + 1))
    for site, axis in enumerate(axes):
        pmf[site, axis] = _marginal(joint, site)
    mean = masses @ values
    return Truth(
        pmf=pmf.reshape(*problem.reports.largest.shape, -1),
        total_pmf=np.bincount(sum(np.ix_(*axes)).ravel(), joint.ravel()),
        value_mean=mean,
        value_sd=np.sqrt(masses @ (values - mean) ** 2),
        log_marginal_likelihood=np.log(evidence),
    )


def joint_probability(problem, values, counts):
    """P(reports, true counts | values). `counts[t][i]` are numbers, or arrays that broadcast."""
    design, reports = problem.design, problem.reports
    values = np.concatenate([values, design.constants])
    rates = _rates(design, values)
    means = _means(problem, values, rates, counts)
    probability = _factors_probability(problem.factors, values, rates[core.REPORTING], counts)
    chance, scatter = rates[core.REPORTING].copy(), values[[design.clumping, design.noise]]
    gaps, late, centre, loadings, first = problem.partial
    chance.flat[late] *= special.expit(centre + loadings @ values[first:][: loadings.shape[1]])
    for gap in gaps:
        probability = probability * _gap_probability(*gap, counts, chance, scatter)
    for t, i in np.ndindex(reports.largest.shape):
        count, factor = counts[t][i], 1.0
        if reports.visits[t, i] or t * len(counts[t]) + i in late:
            factor = _report(reports.largest[t, i], count, chance[t, i], *scatter)
        if t > 0 or reports.first_count[i] == core.NONE:
            factor = factor * _count_probability(count, means[t][i], values[design.dispersion[i]])
        probability = probability * factor
    return probability


def _wide_enough_axes(problem, edge):
    """The counts that each site runs over, found with a coarse rule for the parameters."""
    lowest = problem.reports.largest.copy()
    known = np.zeros(lowest.shape, bool)
    known[0] = problem.reports.first_count != core.NONE
    lowest[known] = problem.reports.first_count[known[0]]
    sizes = np.where(known, 1, 6).ravel()
    while True:
        axes = [low + np.arange(size) for low, size in zip(lowest.flat, sizes, strict=True)]
        joint = _integrate(problem, axes, nodes=5)[0]
        last = np.array([_marginal(joint, site)[-1] for site in range(len(axes))]) / joint.sum()
        short = (last > edge) & ~known.ravel()
        if not short.any():
            return axes
        sizes += short * (1 + sizes // 4)


def _marginal(joint, site):
    return joint.sum(axis=tuple(axis for axis in range(joint.ndim) if axis != site))


def _integrate(problem, axes, nodes):
    groups = problem.reports.largest.shape[1]
    grids = np.ix_(*axes)
    counts = [grids[first : first + groups] for first in range(0, len(axes), groups)]
    values, weights = _prior_rule(problem.design, nodes)
    joint, masses = np.zeros([len(axis) for axis in axes]), []
    for point, weight in zip(values, weights, strict=True):
        term = weight * joint_probability(problem, point, counts)
        joint += term
        masses.append(term.sum())
    return joint, values, np.array(masses)


def _prior_rule(design, nodes):
    scores, weights = np.polynomial.hermite_e.hermegauss(nodes)
    picks = np.array(list(product(range(nodes), repeat=len(design.priors))), int)
    values = np.zeros((len(picks), len(design.priors) + len(design.constants)))
    values[:, len(design.priors) :] = design.constants
    for index, prior in enumerate(design.priors):
        levels = special.ndtr(scores[picks[:, index]])
        values[:, index] = _prior_quantile(prior, values[:, prior["parent"]], levels)
    return values[:, : len(design.priors)], (weights / weights.sum())[picks].prod(axis=1)


def _prior_quantile(prior, parent, levels):
    kind, first, second, low, high, _ = prior
    if kind == core.UNIFORM:
        return low + levels * (high - low)
    if kind == core.REMAINDER:
        return levels * (1 - first * parent)
    if kind == core.EFFECT:
        return parent * special.ndtri(levels)
    if kind == core.LOGITNORMAL:
        ends = special.logit([low, high])
        return special.expit(_cut_quantile(stats.norm(first, second), *ends, levels))
    law = {
        core.NORMAL: lambda: stats.norm(first, second),
        core.LOGNORMAL: lambda: stats.lognorm(second, scale=np.exp(first)),
        core.GAMMA: lambda: stats.gamma(first, scale=1 / second),
        core.BETA: lambda: stats.beta(first, second),
    }[kind]()
    return _cut_quantile(law, low, high, levels)


def _cut_quantile(law, low, high, levels):
    return law.ppf(law.cdf(low) + levels * (law.cdf(high) - law.cdf(low)))


def _rates(design, values):
    """The four parts as an array (part, period, group)."""
    groups = design.offset.shape[1]
    predictor = np.zeros((4, *design.offset.shape))
    for part, row, index, entry in design.time_terms:
        predictor[part] += entry * values[index] * design.time_columns[row][:, None]
    for part, row, index, entry in design.group_terms:
        predictor[part, :, row] += entry * values[index]
    for part, row, index, entry in design.site_terms:
        predictor[part, row // groups, row % groups] += entry * values[index]
    rates = np.exp(predictor)
    terms = np.concatenate([design.time_terms, design.group_terms, design.site_terms])
    if core.REPORTING in terms["part"]:
        rates[core.REPORTING] = special.expit(predictor[core.REPORTING])
    rates[core.ENDEMIC] *= design.offset
    for period, index in design.lapses:
        rates[core.REPORTING, period] *= values[index]
    return rates * values[design.levels][:, None, None]


def _weights(problem, values):
    """The matrix of weights, from a row's group to a column's."""
    weights = np.zeros((problem.reports.largest.shape[1],) * 2)
    for source, target, weight, log_distance in problem.links.edges:
        weights[source, target] += weight * np.exp(log_distance) ** -values[problem.design.decay]
    totals = weights.sum(axis=1, keepdims=True)
    return weights / np.where(totals > 0, totals, 1) if problem.design.normalise else weights


def _means(problem, values, rates, counts):
    design, links = problem.design, problem.links
    endemic, epidemic, spread, _ = rates
    weights, feedback = _weights(problem, values), values[design.feedback]
    groups = range(len(weights))
    means = [[endemic[0, i] if k == core.NONE else values[k] for i, k in enumerate(design.start)]]
    for t in range(1, len(counts)):
        past = [
            sum(weight * counts[max(t - lag, 0)][j] for lag, weight in enumerate(links.lags, 1))
            for j in groups
        ]
        # Absent terms are left out, so that a mean has only the axes that it depends on.
        means.append(
            [
                endemic[t, i]
                + epidemic[t, i] * past[i]
                + spread[t, i] * sum(weights[j, i] * past[j] for j in groups if weights[j, i])
                + (feedback * means[-1][i] if feedback else 0.0)
                for i in groups
            ]
        )
    return means


def _count_probability(count, mean, size):
    if np.isinf(size):
        return np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))
    share = mean / (mean + size)
    return special.binom(count + size - 1, count) * (1 - share) ** size * share**count


def _binomial(hits, trials, chance):
    return special.binom(trials, hits) * chance**hits * (1 - chance) ** (trials - hits)


def _report(hits, trials, chance, clumping, noise):
    if not (clumping or noise) or chance == 1:
        return _binomial(hits, np.maximum(trials, hits), chance) * (trials >= hits)
    size = 1 / (clumping / np.maximum(trials, 1) + noise**2 * chance * (1 - chance))
    first, second, misses = chance * size, (1 - chance) * size, np.maximum(trials - hits, 0)
    log_share = special.betaln(hits + first, misses + second) - special.betaln(first, second)
    return special.binom(trials, hits) * np.exp(log_share) * (trials >= hits)


def _gap_probability(group, first, last, least, most, counts, chance, scatter):
    """The sum over all reports that fit the bounds."""
    periods, possible = range(first, last + 1), range(int(most) + 1)
    laws = [
        [_report(y, counts[t][group], chance[t, group], *scatter) for y in possible]
        for t in periods
    ]
    ways = (way for way in product(possible, repeat=len(periods)) if least <= sum(way) <= most)
    return sum(math.prod(law[y] for law, y in zip(laws, way, strict=True)) for way in ways)


def _positive(cases, sensitivity, specificity, before, multiplier):
    share = np.minimum(before + multiplier * cases, 1)
    return np.clip(sensitivity * share + (1 - specificity) * (1 - share), 1e-12, 1 - 1e-12)


def _normal(observed, mean, sd):
    return np.exp(-0.5 * ((observed - mean) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))


def _factors_probability(factors, values, reporting, counts):
    probability, by_site = 1.0, [count for period in counts for count in period]
    for row, (kind, observed, size, start, stop, group) in enumerate(factors.records):
        covered = reporting[start:stop] if group == core.NONE else reporting[start:stop, group]
        cases = sum(weight * by_site[site] for site, own, weight in factors.weights if own == row)
        own = np.zeros(6)
        for place, _, index, entry in factors.terms[factors.terms["row"] == row]:
            own[place] += entry * values[index]
        share = covered.mean() if covered.size else None
        probability = probability * FACTOR_LAWS[KINDS[kind].name](
            observed, size, cases, share, *own[2:]
        )
    return probability


FACTOR_LAWS = {
    "further visits that differ": lambda found, size, cases, share, shift, clumping, noise, _: (
        _report(found, cases, special.expit(special.logit(share) + shift), clumping, noise)
    ),
    "a survey": lambda found, known, cases, share, *_: _binomial(found, known, share),
    "a total": lambda centre, sd, cases, *_: _normal(centre, np.log(cases), sd),
    "a survey of positives": lambda positive, tested, cases, _, *test: _binomial(
        positive, tested, _positive(cases, *test)
    ),
    "a share of positives": lambda logit, sd, cases, _, *test: _normal(
        logit, special.logit(_positive(cases, *test)), sd
    ),
    "a series of outcomes": lambda count, size, cases, share, chance, dispersion, *_: (
        _count_probability(count, chance * cases, dispersion)
    ),
}
