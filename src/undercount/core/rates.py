"""From the model's values to its rates at every site, and the reverse pass."""

import math
from typing import NamedTuple

import numpy as np

from undercount.compiler.jit import fill, flat, inlined, kernel
from undercount.compiler.special import exp
from undercount.core.problem import EACH_PART, ENDEMIC, NONE, REPORTING, Design, Links, Problem

_FEW_GROUPS = 8  # below this, loops run faster along time than along groups


class Rates(NamedTuple):
    """The same layout also holds a log density's slopes with respect to each rate."""

    parts: np.ndarray  # (4, periods, groups); the endemic part includes its offset
    overdispersion: np.ndarray  # (periods, groups): 1 / dispersion, and 0 for Poisson
    start: np.ndarray  # (groups,): the first period's mean
    weights: np.ndarray  # (edges,)
    feedback: np.ndarray  # (1,)
    scatter: np.ndarray  # (2,): the clumping and the noise
    by_time: np.ndarray  # scratch
    by_group: np.ndarray  # scratch


def empty_rates(problem: Problem) -> Rates:
    periods, groups = problem.design.offset.shape
    return Rates(
        parts=np.zeros((len(EACH_PART), periods, groups)),
        overdispersion=np.zeros((periods, groups)),
        start=np.zeros(groups),
        weights=np.zeros(len(problem.links.edges)),
        feedback=np.zeros(1),
        scatter=np.zeros(2),
        by_time=np.zeros(periods),
        by_group=np.zeros(groups),
    )


def with_constants(design: Design, parameters: np.ndarray) -> np.ndarray:
    """The vector of values that these natural-scale parameters belong to."""
    return np.concatenate([parameters, design.constants], dtype=np.float64)


def rates_of(problem: Problem, parameters: np.ndarray) -> Rates:
    rates = empty_rates(problem)
    fill_rates(problem.design, problem.links, with_constants(problem.design, parameters), rates)
    return rates


@kernel
def fill_rates(design: Design, links: Links, values: np.ndarray, rates: Rates) -> None:
    for part in EACH_PART:
        rate, level = flat(rates.parts[part]), values[design.levels[part]]
        if not _has_terms(design, part):
            fill(rate, level)
            continue
        sign, scale = (-1.0, 1.0) if part == REPORTING else (1.0, level)
        _fill_exponential(design, values, part, sign, scale, rates)
        for site in range(rate.size if part == REPORTING else 0):
            rate[site] = level / (1.0 + rate[site])
    for lapse in design.lapses:
        for group in range(rates.start.size):
            rates.parts[REPORTING, lapse["period"], group] *= values[lapse["index"]]
    endemic, offset = flat(rates.parts[ENDEMIC]), flat(design.offset)
    for site in range(endemic.size):
        endemic[site] *= offset[site]

    for group in range(rates.start.size):
        index = design.start[group]
        rates.start[group] = endemic[group] if index == NONE else values[index]
        rates.by_group[group] = 1.0 / values[design.dispersion[group]]
    fill(rates.by_time, 1.0)
    _multiply_margins(rates.by_time, rates.by_group, rates.overdispersion)
    rates.feedback[0] = values[design.feedback]
    rates.scatter[0], rates.scatter[1] = values[design.clumping], values[design.noise]
    _fill_weights(design, links, values[design.decay], rates.weights)


@kernel
def pull_back_rates(
    design: Design,
    links: Links,
    values: np.ndarray,
    rates: Rates,
    slopes: Rates,
    value_slopes: np.ndarray,
) -> None:
    """Add to `value_slopes` what the slopes of the rates imply. This spoils `slopes`."""
    estimated = design.priors.size
    for group in range(rates.start.size):
        if design.start[group] == NONE:
            slopes.parts[ENDEMIC, 0, group] += slopes.start[group]
        else:
            value_slopes[design.start[group]] += slopes.start[group]

    _pull_back_lapses(design, values, rates, slopes, value_slopes)
    for part in EACH_PART:
        level, has_terms = design.levels[part], _has_terms(design, part)
        if not has_terms and level >= estimated:
            continue
        rate, slope = flat(rates.parts[part]), flat(slopes.parts[part])
        saturating = 1.0 / values[level] if part == REPORTING else 0.0
        total = 0.0
        for site in range(rate.size):
            total += slope[site] * rate[site]
            slope[site] *= rate[site] * (1.0 - saturating * rate[site])
        value_slopes[level] += total / values[level]
        if has_terms:
            _pull_back_predictor(design, part, slopes, value_slopes)

    if rates.overdispersion[0, 0] > 0.0:
        _sum_margins(slopes.overdispersion, slopes.by_time, slopes.by_group)
        for group in range(rates.start.size):
            index = design.dispersion[group]
            value_slopes[index] -= slopes.by_group[group] / values[index] ** 2
    value_slopes[design.feedback] += slopes.feedback[0]
    value_slopes[design.clumping] += slopes.scatter[0]
    value_slopes[design.noise] += slopes.scatter[1]
    if design.decay < estimated:
        value_slopes[design.decay] += _decay_slope(design, links, rates.weights, slopes.weights)


@inlined
def _pull_back_lapses(
    design: Design, values: np.ndarray, rates: Rates, slopes: Rates, value_slopes: np.ndarray
) -> None:
    """It also readies the slopes for the logistic, which saturates as if there were no lapse."""
    for lapse in design.lapses:
        period, kept = lapse["period"], values[lapse["index"]]
        is_logistic = _has_terms(design, REPORTING)
        rate, slope = rates.parts[REPORTING, period], slopes.parts[REPORTING, period]
        for group in range(rate.size):
            value_slopes[lapse["index"]] += slope[group] * rate[group] / kept
            if is_logistic:
                slope[group] *= (1.0 - rate[group] / kept) / (1.0 - rate[group])


@inlined
def _has_terms(design: Design, part: int) -> bool:
    terms = design.time_terms, design.group_terms, design.site_terms
    return _names(terms[0], part) or _names(terms[1], part) or _names(terms[2], part)


@inlined
def _names(terms: np.ndarray, part: int) -> bool:
    for term in terms:  # noqa: SIM110 - numba has no generator expressions
        if term["part"] == part:
            return True
    return False


@inlined
def _fill_exponential(
    design: Design, values: np.ndarray, part: int, sign: float, scale: float, rates: Rates
) -> None:
    """Set the part to scale * exp(sign * its predictor)."""
    by_time, by_group, table = rates.by_time, rates.by_group, rates.parts[part]
    fill(by_time, 0.0)
    for term in design.time_terms:
        if term["part"] == part:
            column, coefficient = design.time_columns[term["row"]], values[term["index"]]
            for period in range(by_time.size):
                by_time[period] += coefficient * column[period]
    # A raw calendar year and its intercept cancel here, before either could overflow.
    first = by_time[0]
    fill(by_group, first)
    _add_terms(design.group_terms, part, values, by_group)
    if _names(design.site_terms, part):
        for period in range(by_time.size):
            for group in range(by_group.size):
                table[period, group] = by_time[period] - first + by_group[group]
        _add_terms(design.site_terms, part, values, flat(table))
        _exponentiate(flat(table), 0.0, sign, scale)
        return
    if _is_level(by_time):  # as for an intercept alone
        fill(by_time, 1.0)
    else:
        _exponentiate(by_time, first, sign, 1.0)
    _exponentiate(by_group, 0.0, sign, scale)
    _multiply_margins(by_time, by_group, table)


@inlined
def _is_level(line: np.ndarray) -> bool:
    differing = 0
    for k in range(line.size):
        differing += line[k] != line[0]
    return not differing


@kernel
def _exponentiate(line: np.ndarray, origin: float, sign: float, scale: float) -> None:
    for k in range(line.size):
        line[k] = scale * exp(sign * (line[k] - origin))


@inlined
def _pull_back_predictor(
    design: Design, part: int, slopes: Rates, value_slopes: np.ndarray
) -> None:
    _sum_margins(slopes.parts[part], slopes.by_time, slopes.by_group)
    for term in design.time_terms:
        if term["part"] == part:
            column, total = design.time_columns[term["row"]], 0.0
            for period in range(column.size):
                total += column[period] * slopes.by_time[period]
            value_slopes[term["index"]] += total
    _pull_back_terms(design.group_terms, part, slopes.by_group, value_slopes)
    _pull_back_terms(design.site_terms, part, flat(slopes.parts[part]), value_slopes)


@inlined
def _add_terms(terms: np.ndarray, part: int, values: np.ndarray, predictor: np.ndarray) -> None:
    for term in terms:
        if term["part"] == part:
            predictor[term["row"]] += term["entry"] * values[term["index"]]


@inlined
def _pull_back_terms(
    terms: np.ndarray, part: int, slopes: np.ndarray, value_slopes: np.ndarray
) -> None:
    for term in terms:
        if term["part"] == part:
            value_slopes[term["index"]] += term["entry"] * slopes[term["row"]]


@kernel
def _multiply_margins(by_time: np.ndarray, by_group: np.ndarray, table: np.ndarray) -> None:
    """Set table[t, i] to by_time[t] * by_group[i]."""
    if by_group.size == 1:
        column = flat(table)
        for period in range(by_time.size):
            column[period] = by_time[period] * by_group[0]
    elif by_group.size < _FEW_GROUPS:
        for group in range(by_group.size):
            for period in range(by_time.size):
                table[period, group] = by_time[period] * by_group[group]
    else:
        for period in range(by_time.size):
            for group in range(by_group.size):
                table[period, group] = by_time[period] * by_group[group]


@kernel
def _sum_margins(table: np.ndarray, by_time: np.ndarray, by_group: np.ndarray) -> None:
    if by_group.size < _FEW_GROUPS:
        fill(by_time, 0.0)
        if by_group.size == 1:  # contiguous, so it vectorises
            by_group[0] = _add_and_sum(flat(table), by_time)
            return
        for group in range(by_group.size):
            by_group[group] = _add_and_sum(table[:, group], by_time)
    else:
        fill(by_group, 0.0)
        for period in range(by_time.size):
            by_time[period] = _add_and_sum(table[period], by_group)


@inlined
def _add_and_sum(line: np.ndarray, onto: np.ndarray) -> float:
    total = 0.0
    for k in range(line.size):
        onto[k] += line[k]
        total += line[k]
    return total


@inlined
def _fill_weights(design: Design, links: Links, decay: float, weights: np.ndarray) -> None:
    for source in range(links.first_edge.size - 1):
        first, last = links.first_edge[source], links.first_edge[source + 1]
        total = 0.0
        for k in range(first, last):
            edge = links.edges[k]
            weights[k] = edge["weight"]
            if decay != 0.0:
                weights[k] *= math.exp(-decay * edge["log_distance"])
            total += weights[k]
        if design.normalise and total > 0.0:
            for k in range(first, last):
                weights[k] /= total


@inlined
def _decay_slope(design: Design, links: Links, weights: np.ndarray, slopes: np.ndarray) -> float:
    result = 0.0
    for source in range(links.first_edge.size - 1):
        first, last = links.first_edge[source], links.first_edge[source + 1]
        centre = 0.0
        if design.normalise:
            for k in range(first, last):
                centre += weights[k] * links.edges[k]["log_distance"]
        for k in range(first, last):
            result += slopes[k] * weights[k] * (centre - links.edges[k]["log_distance"])
    return result
