"""Filling in all that a model leaves out, so that it alone says what was fitted."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from undercount.core.problem import PARTS
from undercount.data.counts import Counts
from undercount.data.text import folded, listed, quoted
from undercount.errors import InputError
from undercount.model.binding import defaults
from undercount.model.binding.coefficients import explicit_coefficients
from undercount.model.binding.default_formulas import with_default_formulas
from undercount.model.binding.network import weights_at
from undercount.model.formulas.by_visit import columns_by_visit
from undercount.model.formulas.columns import Column, columns_of
from undercount.model.formulas.variables import SiteVariables
from undercount.model.specification.fields import FROM_ENDEMIC
from undercount.model.specification.formula import Formula
from undercount.model.specification.model import Model

_NETWORK = ("spread", "weights", "normalise", "power_law", "max_borders")
_BETWEEN_PERIODS = (*_NETWORK, "stationary", "feedback")


def with_found_terms(model: Model, counts: Counts, method: str, notes: list[str]) -> Model:
    """The default terms that the counts call for, and that more counts may change."""
    model = with_default_formulas(model, counts, method, notes)
    return defaults.with_default_lapses(model, counts, method, notes)


def with_structure(model: Model, counts: Counts, method: str, notes: list[str]) -> Model:
    """The model with all settings but the priors of its coefficients."""
    model = with_found_terms(model, counts, method, notes)
    model = defaults.with_default_scatter(model, counts, method, notes)
    model = model.replace(evidence=list(map(defaults.with_default_dispersion, model.evidence)))
    if model.family == "negbin" and model.dispersion is None:
        model = model.replace(dispersion=defaults.DISPERSION_PRIOR)
    if model.start is None and model.first_count is None:
        model = model.replace(start=defaults.default_start(model, counts))
    return model


def closed(model: Model, notes: list[str]) -> Model:
    """With one period the endemic part is the abundance, and nothing feeds anything."""
    feeds = model.epidemic or model.stationary or model.feedback or model.weights is not None
    if feeds or model.start not in (None, FROM_ENDEMIC):
        notes.append(
            "With one period, the endemic part is the mean. The epidemic part, spread, feedback "
            "and the start's mean were left out."
        )
    unset = {name: getattr(Model, name) for name in _BETWEEN_PERIODS}
    start = FROM_ENDEMIC if model.first_count is None else None
    return model.replace(epidemic=0, start=start, **unset)


def all_columns(model: Model, sites: SiteVariables) -> dict[str, list[Column]]:
    columns = {}
    for part, formula in _formulas(model).items():
        with _naming(part, formula):
            by_visit = part == "reporting" and _uses_visits(formula, sites.counts)
            columns[part] = (columns_by_visit if by_visit else columns_of)(formula.text, sites)
    return columns


def _uses_visits(formula: Formula, counts: Counts) -> bool:
    return any(folded(name) in folded(formula.text) for name in counts.visit_covariates)


def with_coefficients(
    model: Model,
    counts: Counts,
    columns: dict[str, list[Column]],
    edges: np.ndarray,
    offset: np.ndarray,
) -> Model:
    typical_weights = weights_at(edges, defaults.TYPICAL_DECAY, model.normalise)
    expected = {
        "endemic": defaults.expected_endemic(model, counts, offset),
        "epidemic": defaults.EPIDEMIC,
        "spread": defaults.expected_spread(typical_weights.sum() / len(counts.groups)),
        "reporting": defaults.REPORTING,
    }
    changes: dict[str, Any] = {}
    for part, formula in _formulas(model).items():
        with _naming(part, formula):
            priors = explicit_coefficients(formula.coefficients, columns[part], expected[part])
        changes[part] = Formula(formula.text, coefficients=priors)
    return model.replace(**changes)


def idle_column_notes(columns: dict[str, list[Column]], periods: int) -> Iterator[str]:
    """Columns that never change, such as a step outside the data, are learned from no count."""
    for part, own in columns.items():
        has_level = any(column.is_level for column in own)
        idle = [
            column.name
            for column in own
            if not (column.is_level or column.term.is_random)
            and column.varies == "time"
            and len(column.rows) in (0, periods if has_level else 0)
            and (column.entries == column.entries[:1]).all()
        ]
        if idle:
            yield (
                f"In [{part}], {listed(idle, 'and')} never changes in these data, so its "
                "coefficient rests on the prior."
            )


def _formulas(model: Model) -> dict[str, Formula]:
    parts = {part: getattr(model, part) for part in PARTS}
    return {part: setting for part, setting in parts.items() if isinstance(setting, Formula)}


@contextmanager
def _naming(part: str, formula: Formula) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"[{part}] formula {quoted(formula.text)}: {error}") from None
