"""Tables of factors as whole arrays: building them, choosing among them, and drawing from them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from undercount.compiler.jit import kernel
from undercount.core.observation.factors import KINDS, fill_inputs, log_factor
from undercount.core.observation.kind import FIRST_VALUE, INPUTS, Inputs, Kind
from undercount.core.observation.visits import VISIT
from undercount.core.problem import FACTOR, NONE, TERM, WEIGHT, Design, Factors, Problem, is_zero


class Block(NamedTuple):
    """Factors of one kind. Each number is one for all of them, or an array with one for each."""

    kind: Kind
    observed: Any
    size: Any = 0.0
    span: tuple[Any, Any, Any] = (0, 0, NONE)  # start, stop and group
    weights: tuple[Any, Any, Any] = ((), (), ())  # sites, factors within the block, and weights
    values: Sequence[tuple[int, Any, Any]] = ()  # an input's place among its own, index and entry


def factors_of(blocks: Sequence[Block], sites: int) -> Factors:
    records, weights, terms = [np.zeros(0, FACTOR)], [np.zeros(0, WEIGHT)], [np.zeros(0, TERM)]
    for block in blocks:
        first, observed = sum(map(len, records)), np.atleast_1d(block.observed)
        records.append(_table(FACTOR, KINDS.index(block.kind), observed, block.size, *block.span))
        site, factor, weight = block.weights
        weights.append(_table(WEIGHT, site, first + np.asarray(factor), weight))
        rows = first + np.arange(len(observed))
        terms += [_table(TERM, FIRST_VALUE + own, rows, *term) for own, *term in block.values]
    used = np.concatenate(terms)
    return _indexed(
        np.concatenate(records), np.concatenate(weights), used[used["entry"] != 0], sites
    )


def visit_block(
    others: np.ndarray, design: Design, shifts: Mapping[int, np.ndarray] | None = None
) -> Block:
    """From (periods, groups, further visits) reports, padded with NONE.

    `shifts` gives, for a coefficient of reporting, how far its column lies above that of the
    largest report.
    """
    period, group, _ = where = np.nonzero(others != NONE)
    weights = period * others.shape[1] + group, np.arange(len(period)), 1.0
    values: list[tuple[int, Any, Any]] = [
        (0, index, shift[where]) for index, shift in (shifts or {}).items()
    ]
    scatter = enumerate((design.clumping, design.noise), start=1)
    values += [(place, index, 1.0) for place, index in scatter if not is_zero(design, index)]
    return Block(VISIT, others[where], 0.0, (period, period + 1, group), weights, values)


def further_reports(problem: Problem) -> np.ndarray:
    """The inverse of `visit_block`, for the methods that have their own law of a report."""
    visits, shape = problem.reports.visits, problem.reports.visits.shape
    others = np.full((*shape, max(visits.max() - 1, 0)), NONE)
    records = problem.factors.records
    others[np.arange(1, others.shape[2] + 1) < visits[..., None]] = records["observed"][
        are_reports(records)
    ]
    return others


def are_reports(records: np.ndarray) -> np.ndarray:
    return np.array([kind.is_report for kind in KINDS])[records["kind"]]


def see_counts(factors: Factors) -> np.ndarray:
    return np.bincount(factors.weights["factor"], minlength=len(factors.records)) > 0


def some_factors(factors: Factors, kept: np.ndarray) -> Factors:
    """Those of a mask."""
    weights = factors.weights[kept[factors.weights["factor"]]]
    terms, rows = factors.terms[kept[factors.terms["row"]]], kept.cumsum() - 1
    weights["factor"], terms["row"] = rows[weights["factor"]], rows[terms["row"]]
    return _indexed(factors.records[kept], weights, terms, sites=len(factors.first_weight) - 1)


def outside_evidence(factors: Factors) -> Factors:
    return some_factors(factors, ~are_reports(factors.records))


def inputs_of(
    factors: Factors, values: np.ndarray, reporting: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """(factors, INPUTS), from the whole vector of values."""
    inputs = np.zeros((len(factors.records), INPUTS))
    fill_inputs(factors, values, reporting, np.ascontiguousarray(counts, float), inputs)
    return inputs


def log_each_factor(records: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """From (..., factors, INPUTS) to (..., factors)."""
    rows = np.ascontiguousarray(inputs, float).reshape(-1, INPUTS)
    _fill_densities(records, rows, densities := np.empty(len(rows)))
    return densities.reshape(inputs.shape[:-1])


def draw_factors(rng: np.random.Generator, records: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """What each might have observed. From (..., factors, INPUTS) to (..., factors)."""
    drawn = np.empty(inputs.shape[:-1])
    for number in np.unique(records["kind"]):
        own = records["kind"] == number
        given = Inputs(*np.moveaxis(inputs[..., own, :], -1, 0))
        drawn[..., own] = KINDS[number].draw(rng, records[own], given)
    return drawn


def as_shown(records: np.ndarray, observed: np.ndarray) -> np.ndarray:
    """(..., factors) on the scale on which users state them."""
    shown = np.empty(observed.shape)
    for number in np.unique(records["kind"]):
        own = records["kind"] == number
        shown[..., own] = KINDS[number].shown(records[own], observed[..., own])
    return shown


@kernel
def _fill_densities(records: np.ndarray, rows: np.ndarray, densities: np.ndarray) -> None:
    for row in range(densities.size):
        densities[row] = log_factor(records[row % records.size], rows[row], 0.0)


def _table(layout: np.dtype, *columns: Any) -> np.ndarray:
    table = np.zeros(np.broadcast(*columns).size, layout)
    for name, column in zip(layout.names or (), columns, strict=True):
        table[name] = column
    return table


def _indexed(records: np.ndarray, weights: np.ndarray, terms: np.ndarray, sites: int) -> Factors:
    weights = weights[np.argsort(weights["site"], kind="stable")]
    weights = weights[weights["weight"] != 0]
    first_weight = np.searchsorted(weights["site"], np.arange(sites + 1)).astype(np.int64)
    return Factors(records, weights, first_weight, terms)
