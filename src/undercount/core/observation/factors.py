"""The operations on factors of every kind: log density, slopes, and change with the counts.

`fill_inputs` returns the table of what each factor sees, and the others take it.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from undercount.compiler.jit import apart, fill, flat, inlined, kernel, spliced
from undercount.core.observation.kind import CASES, INPUTS, MEAN_REPORTING, Inputs
from undercount.core.observation.outcomes import OUTCOME
from undercount.core.observation.positives import POSITIVE_SHARE, POSITIVES
from undercount.core.observation.surveys import SURVEY
from undercount.core.observation.totals import TOTAL
from undercount.core.observation.visits import VISIT
from undercount.core.problem import NONE, Factors

KINDS = (VISIT, SURVEY, TOTAL, POSITIVES, POSITIVE_SHARE, OUTCOME)


def _by_kind(terms: Sequence[Callable[..., Any]], number: int = 0) -> Callable[..., Any]:
    """One compiled function that calls the term of a factor's own kind."""
    if number == len(terms) - 1:
        return terms[number]
    term, later = terms[number], _by_kind(terms, number + 1)

    @inlined
    def chosen(factor: np.void, given: Inputs) -> tuple[float, Inputs]:
        return term(factor, given) if factor["kind"] == number else later(factor, given)

    return chosen


_term = _by_kind([kind.term for kind in KINDS])


class FactorMemory(NamedTuple):
    inputs: np.ndarray  # (factors, INPUTS)
    slopes: np.ndarray  # of the log density, in the same layout
    pending: np.ndarray  # (factors,): changes of the sums; 0 between calls


def factor_memory(factors: Factors) -> FactorMemory:
    size = len(factors.records)
    return FactorMemory(np.zeros((size, INPUTS)), np.zeros((size, INPUTS)), np.zeros(size))


@kernel
def fill_inputs(
    factors: Factors,
    values: np.ndarray,
    reporting: np.ndarray,
    counts: np.ndarray,
    inputs: np.ndarray,
) -> np.ndarray:
    fill(inputs, 0.0)
    for weight in factors.weights:
        inputs[weight["factor"], CASES] += weight["weight"] * flat(counts)[weight["site"]]
    for row, factor in enumerate(factors.records):
        first, stop, share = _span(factor, reporting.shape[1])
        for period in range(factor["start"], factor["stop"]):
            for group in range(first, stop):
                inputs[row, MEAN_REPORTING] += reporting[period, group]
        inputs[row, MEAN_REPORTING] /= share
    for term in factors.terms:
        inputs[term["row"], term["part"]] += term["entry"] * values[term["index"]]
    return inputs


@apart
def log_factor(factor: np.void, inputs: np.ndarray, change: float) -> float:
    """One factor's log density at its row of inputs, with so much added to its sum."""
    return _term(factor, _given(inputs, change))[0]


@kernel
def log_factors(records: np.ndarray, inputs: np.ndarray) -> float:
    total = 0.0
    for row, factor in enumerate(records):
        total += log_factor(factor, inputs[row], 0.0)
    return total


@spliced
def fill_factor_slopes(
    factors: Factors, inputs: np.ndarray, slopes: np.ndarray, count_slopes: np.ndarray
) -> None:
    """Set the slopes of the inputs, and add those of the counts."""
    if factors.records.size:  # so that a model without factors compiles none
        _fill_slopes(factors, inputs, slopes, count_slopes)


@apart
def _fill_slopes(
    factors: Factors, inputs: np.ndarray, slopes: np.ndarray, count_slopes: np.ndarray
) -> None:
    for row, factor in enumerate(factors.records):
        for column, slope in enumerate(_term(factor, _given(inputs[row], 0.0))[1]):
            slopes[row, column] = slope
    for weight in factors.weights:
        flat(count_slopes)[weight["site"]] += weight["weight"] * slopes[weight["factor"], CASES]


@kernel
def pull_back_factors(
    factors: Factors, slopes: np.ndarray, reporting_slopes: np.ndarray, value_slopes: np.ndarray
) -> None:
    """Add what the slopes of the inputs imply for reporting and for the values."""
    for row, factor in enumerate(factors.records):
        first, stop, share = _span(factor, reporting_slopes.shape[1])
        for period in range(factor["start"], factor["stop"]):
            for group in range(first, stop):
                reporting_slopes[period, group] += slopes[row, MEAN_REPORTING] / share
    for term in factors.terms:
        value_slopes[term["index"]] += term["entry"] * slopes[term["row"], term["part"]]


@kernel
def log_change(
    factors: Factors, memory: FactorMemory, site: int, step: int, changes: np.ndarray
) -> float:
    """How the log density changes with the counts at `site`, `site + step`, and so on."""
    add_to_sums(factors, site, step, changes, memory.pending)
    effect = 0.0
    for place in range(site, site + step * changes.size, step):
        for k in range(factors.first_weight[place], factors.first_weight[place + 1]):
            row = factors.weights[k]["factor"]
            if memory.pending[row] != 0.0:
                factor, inputs = factors.records[row], memory.inputs[row]
                effect += log_factor(factor, inputs, memory.pending[row])
                effect -= log_factor(factor, inputs, 0.0)
                memory.pending[row] = 0.0
    return effect


@inlined
def add_to_sums(
    factors: Factors, site: int, step: int, changes: np.ndarray, sums: np.ndarray
) -> None:
    for number, change in enumerate(changes):
        place = site + step * number
        for k in range(factors.first_weight[place], factors.first_weight[place + 1]):
            sums[factors.weights[k]["factor"]] += factors.weights[k]["weight"] * change


@inlined
def _given(row: np.ndarray, change: float) -> Inputs:
    # Changes in place can round a sum of 0 to just below.
    return Inputs(max(row[CASES] + change, 0.0), row[1], row[2], row[3], row[4], row[5])


@inlined
def _span(factor: np.void, groups: int) -> tuple[int, int, int]:
    """The first group, the one after the last, and how many sites share the mean."""
    first = max(factor["group"], 0)
    stop = groups if factor["group"] == NONE else first + 1
    return first, stop, max((factor["stop"] - factor["start"]) * (stop - first), 1)
