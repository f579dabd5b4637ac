"""Whether the reporting probability was learned from the data, or rests on the priors.

The measures are of the logarithm of mean reporting, because that is the scale of the multiplier.
A narrow posterior is not enough: priors on the other parameters can narrow it too. Power-scaling
finds that out, by asking what would change if all priors were raised to a power near 1.
"""

from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from undercount.core.observation.tables import are_reports
from undercount.core.prior_laws import draw_prior, log_priors
from undercount.core.problem import EFFECT, EPIDEMIC, REPORTING, SPREAD, varies
from undercount.results.draws import affordable, each_rates, parameter_draws
from undercount.results.record import FitRecord
from undercount.results.summaries import anchors as words
from undercount.results.summaries.level import (
    FIXED,
    STATED,
    anchoring_pieces,
    anchors_of,
    reporting_parameters,
)
from undercount.results.summaries.verdict import (
    AS_STATED,
    BY_EVIDENCE,
    LEARNED,
    WIDEST,
    verdict_of,
    without_evidence,
)
from undercount.results.wording import percent

_FEWEST_EFFECTIVE_DRAWS = 30
_LARGEST_SHIFT = 1.0
_LARGEST_PRIOR_SHARE = 0.5
_CLEAR_TRANSMISSION = 5  # posterior standard deviations above none


@dataclass(frozen=True, eq=False)
class ReportingEvidence:
    """What the data say about the reporting probability, averaged over periods and groups."""

    identified: bool | None  # None where reporting is fixed
    verdict: str
    prior: np.ndarray = field(repr=False)  # draws
    posterior: np.ndarray = field(repr=False)  # draws
    width_ratio: float | None = None  # the posterior's sd over the prior's
    prior_shift: float | None = None  # the mean's slope in the priors' power, in posterior sd
    prior_share: float | None = None  # the share of the posterior's precision that priors supply
    anchors: tuple[str, ...] = ()  # what fixes the level besides the counts, in words
    label: str = ""  # the verdict in a few words
    is_warning: bool = False
    true_case: str = ""  # what the evidence takes a true case to be


class PowerScaling(NamedTuple):
    shift: float
    share: float
    share_error: float  # of Monte Carlo

    @property
    def matters(self) -> bool:
        share = self.share - self.share_error
        return abs(self.shift) > _LARGEST_SHIFT or share > _LARGEST_PRIOR_SHARE


def reporting_evidence(fit: FitRecord) -> ReportingEvidence:
    design, anchors = fit.bound.problem.design, anchors_of(fit)
    constant = not varies(design, REPORTING)
    draws = parameter_draws(fit, None if constant else 2 * affordable(design.offset.size))
    by_group = _mean_reporting(fit, draws)
    posterior = by_group.mean(axis=1)
    if FIXED in anchors:
        verdict = f"Reporting was fixed, at {percent(posterior[0])}: the result rests on that."
        return ReportingEvidence(
            None, verdict, posterior, posterior, anchors=anchors, label="reporting fixed"
        )
    prior_by_group = _mean_reporting(
        fit, draw_prior(design, np.random.default_rng(0), max(len(draws), 2000))
    )
    prior, pieces = prior_by_group.mean(axis=1), anchoring_pieces(fit)
    found = partial(
        ReportingEvidence,
        prior=prior,
        posterior=posterior,
        anchors=anchors,
        true_case=words.true_case(pieces),
    )
    ess = min(float(np.median(fit.posterior.ess[reporting_parameters(design)])), len(draws))
    if not (ess >= _FEWEST_EFFECTIVE_DRAWS and np.ptp(posterior) > 0):
        verdict = "The draws are too poor to tell whether reporting is identified by the data."
        return found(False, verdict, label="too few draws", is_warning=True)
    width = float(np.log(posterior).std() / np.log(prior).std())
    scaling = power_scaling(np.log(posterior), _log_prior(fit, draws), ess)
    informed = _can_identify(fit)
    narrowed = width <= WIDEST and informed
    identified = narrowed and not scaling.matters
    sources = words.sources_by_group(fit, pieces)
    label, verdict = verdict_of(
        anchors,
        sources,
        prior,
        posterior,
        width,
        constant=constant,
        informed=informed,
        identified=identified,
        firm_total=narrowed and not identified and _is_total_firm(fit, ess),
    )
    if pieces:
        uncovered = words.uncovered_groups(fit, pieces)
        is_loose = np.log(by_group).std(axis=0) > WIDEST * np.log(prior_by_group).std(axis=0)
        loose = [at for at in uncovered if is_loose[at] and STATED not in anchors]
        if loose and label in (LEARNED, BY_EVIDENCE):
            label, identified = "not identified in some groups", False
        more = words.shares_by_group(fit, by_group), without_evidence(fit, uncovered, loose)
        verdict = " ".join(filter(None, [verdict, *more]))
    return found(
        identified,
        verdict,
        width_ratio=width,
        prior_shift=scaling.shift,
        prior_share=scaling.share,
        label=label,
        is_warning=label not in (LEARNED, AS_STATED, BY_EVIDENCE),
    )


def power_scaling(quantity: np.ndarray, log_prior: np.ndarray, ess: float) -> PowerScaling:
    """The slope of any expectation in the prior's power is a covariance with the log prior."""
    standard = (quantity - quantity.mean()) / quantity.std()
    centred = log_prior - log_prior.mean()
    narrowing = (1 - standard**2) * centred
    shift, share = float(np.mean(standard * centred)), float(narrowing.mean())
    return PowerScaling(shift, share, float(narrowing.std() / np.sqrt(ess)))


def _is_total_firm(fit: FitRecord, ess: float) -> bool:
    """Evidence may count the cases themselves, while the prior of noise still blurs reporting."""
    totals = np.log1p(fit.posterior.totals.ravel().astype(float))
    log_prior = _log_prior(fit, parameter_draws(fit))
    return bool(np.ptp(totals) > 0 and not power_scaling(totals, log_prior, ess).matters)


def _can_identify(fit: FitRecord) -> bool:
    """Thinning independent counts only changes their mean, unless something else is observed."""
    problem = fit.bound.problem
    reports, groups = problem.reports, len(fit.counts.groups)
    if len(problem.factors.records) or reports.first_count.max() > 0:
        return True
    transmission = [
        rates.parts[EPIDEMIC].mean() + rates.parts[SPREAD].mean() * rates.weights.sum() / groups
        for rates in each_rates(problem, parameter_draws(fit, 400))
    ]
    return bool(np.mean(transmission) > _CLEAR_TRANSMISSION * np.std(transmission))


def _mean_reporting(fit: FitRecord, draws: np.ndarray) -> np.ndarray:
    """(draws, groups)"""
    problem, means = fit.bound.problem, fit.bound.report(draws).get("reporting")
    if means is None or varies(problem.design, REPORTING):
        means = np.array([r.parts[REPORTING].mean(axis=0) for r in each_rates(problem, draws)])
    shape = len(draws), len(fit.counts.groups)
    return np.broadcast_to(np.maximum(means, 1e-100).reshape(len(draws), -1), shape)


def _log_prior(fit: FitRecord, draws: np.ndarray) -> np.ndarray:
    """The law of a random effect is part of the model, so only its sd's prior is scaled.

    Nor is a prior that came with the evidence, such as the chance of death: it is evidence too.
    """
    problem = fit.bound.problem
    terms, scaled = problem.factors.terms, problem.design.priors["kind"] != EFFECT
    stated = terms["index"][~are_reports(problem.factors.records)[terms["row"]]]
    scaled[stated[stated < len(scaled)]] = False
    densities = log_priors(problem.design, draws)[:, scaled]
    return np.where(np.isfinite(densities), densities, 0).sum(axis=1)
