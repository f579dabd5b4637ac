"""Evidence drawn afresh from simulated counts: the same studies, with what they would find."""

from dataclasses import replace

import numpy as np

from undercount.core.observation.tables import (
    as_shown,
    draw_factors,
    inputs_of,
    outside_evidence,
)
from undercount.core.problem import REPORTING
from undercount.core.rates import rates_of, with_constants
from undercount.data.counts import Counts
from undercount.model.binding.bound import Bound
from undercount.model.specification.evidence import Evidence, Outcomes, Positives
from undercount.model.specification.model import Model
from undercount.model.specification.priors import Z_95


def with_blank_outcomes(model: Model, blank: Counts) -> Counts:
    """Give each series of outcomes its column, with no gap."""
    names = [
        x.name
        for x in model.evidence
        if isinstance(x, Outcomes) and x.file is None and x.counts is None
    ]
    return replace(
        blank,
        covariates=blank.covariates | dict.fromkeys(names, np.zeros(blank.reported.shape[:2])),
    )


def draw_evidence(
    bound: Bound, values: np.ndarray, true: np.ndarray, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], tuple[Evidence, ...]]:
    """The (periods, groups) outcomes by name, and the model's evidence with its new findings."""
    problem = bound.problem
    factors = outside_evidence(problem.factors)
    reporting = rates_of(problem, values).parts[REPORTING]
    inputs = inputs_of(factors, with_constants(problem.design, values), reporting, true)
    records, drawn = factors.records, draw_factors(rng, factors.records, inputs)
    ends = as_shown(records, drawn + np.multiply.outer([-Z_95, Z_95], records["size"]))
    columns: dict[str, np.ndarray] = {}
    for piece, count in zip(bound.pieces, drawn, strict=True):
        if piece.kind == Outcomes.KIND:
            columns.setdefault(piece.name, np.full(true.shape, np.nan))[piece.scope.sites] = count
    evidence: list[Evidence] = []
    for row, given in enumerate(bound.model.evidence):  # outcomes come last
        if isinstance(given, Outcomes):
            evidence.append(replace(given, column=given.name, counts=None))
        elif isinstance(given, Positives) and given.tested:
            evidence.append(replace(given, positive=int(drawn[row])))
        else:
            found = {"lower": max(ends[0, row], 1e-9), "upper": max(ends[1, row], 2e-9)}
            evidence.append(replace(given, **found))
    return columns, tuple(evidence)
