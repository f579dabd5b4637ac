"""Whether anything but the counts fixes the level of the true counts, and what to say if not."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from undercount.core.prior_laws import draw_prior, quantile_of
from undercount.core.problem import REPORTING, Design
from undercount.model.binding.evidence import Piece
from undercount.model.specification.evidence import Outcomes
from undercount.model.specification.priors import PROBABILITY, Between, Prior, law_of
from undercount.results.draws import (
    ENDS,
    affordable,
    each_rates,
    interval,
    joint_draws,
    parameter_draws,
)
from undercount.results.record import FitRecord, report_range
from undercount.results.summaries.reports import final_totals


class TrackRecord(NamedTuple):
    held: int
    series: int


# How often the default model's 95% interval from the counts alone held a share that is known.
COUNTS_ALONE = TrackRecord(held=24, series=28)

FIXED, STATED = "the fixed share", "the stated range"
ASSUMED_SHARES = (0.8, 0.5, 0.2, 0.05)  # about evenly spaced in their log odds
_VAGUE = (0.15, 0.85)  # a prior whose 95% interval reaches past both states no range
_DRAWS = 4000
_EVIDENCE = {
    "surveys": "the surveys",
    "totals": "the totals",
    "positives": "the surveys of positives",
    "outcomes": "the outcomes",
}


def anchors_of(fit: FitRecord) -> tuple[str, ...]:
    """What fixes the level, in words. Empty if only the counts speak, which is not enough."""
    problem = fit.bound.problem
    if not reporting_parameters(problem.design):
        return (FIXED,)
    present = {
        STATED: _states_a_range(fit),
        **{_EVIDENCE[piece.kind]: True for piece in anchoring_pieces(fit)},
        "the repeated visits": problem.reports.visits.max() > 1,
    }
    return tuple(anchor for anchor, is_there in present.items() if is_there)


def anchoring_pieces(fit: FitRecord) -> list[Piece]:
    """Outcomes tell the shape of the true curve, but its level only if their chance is stated."""
    series = [each for each in fit.model.evidence if isinstance(each, Outcomes)]
    stated = {each.name for each in series if not _is_vague(each.probability)}
    return [each for each in fit.bound.pieces if each.kind != Outcomes.KIND or each.name in stated]


def _is_vague(chance: object) -> bool:
    if not isinstance(chance, Prior) or isinstance(chance, Between):
        return False
    law = tuple(law_of(chance, PROBABILITY))
    return bool(quantile_of(law, 0.025) < _VAGUE[0] and quantile_of(law, 0.975) > _VAGUE[1])


def reporting_parameters(design: Design) -> list[int]:
    terms = np.concatenate([design.time_terms, design.group_terms, design.site_terms])
    indices = {design.levels[REPORTING], *np.unique(terms["index"][terms["part"] == REPORTING])}
    return [int(index) for index in indices if index < len(design.priors)]


def _states_a_range(fit: FitRecord) -> bool:
    """Judged by what the prior allows, since a written model file spells out the default too.

    It is judged site by site: the mean of many vague shares would look narrow.
    """
    if isinstance(fit.model.reporting, Between):
        return True
    problem = fit.bound.problem
    size = affordable(10 * problem.design.offset.size)
    draws = draw_prior(problem.design, np.random.default_rng(0), size)
    beyond = np.zeros((2, *problem.design.offset.shape))
    for rates in each_rates(problem, draws):
        beyond += rates.parts[REPORTING] < _VAGUE[0], rates.parts[REPORTING] > _VAGUE[1]
    return bool((beyond.min(axis=0) > 0.025 * size).mean() < 0.5)


def totals_at_shares(fit: FitRecord) -> pd.DataFrame:
    """share, lower, median, upper: the true total if every case had that chance of a report.

    It is the reports over the share, with the doubt of sampling: the missed cases are negative
    binomial, as under Jeffreys' prior, and wider by the fit's clumping and noise. Periods without
    a report are added in the proportion that the fit gives them, and so is what late and censored
    reports hide.
    """
    reports, rng = report_range(fit)[0], np.random.default_rng(fit.seed)
    seen, reported = ~np.isnan(reports), final_totals(fit, rng, _DRAWS)
    # the report that a typical case is in
    typical = np.nansum(reports**2) / max(np.nansum(reports), 1)
    named = fit.bound.report(rng.choice(parameter_draws(fit), _DRAWS))
    unseen_per_seen = np.zeros(_DRAWS)
    if not seen.all():
        paths = joint_draws(fit)[1]
        within, without = (paths.sum(axis=(1, 2), where=at, dtype=float) for at in (seen, ~seen))
        unseen_per_seen = rng.choice(without / (within + 0.5), _DRAWS)
    rows = []
    for share in ASSUMED_SHARES:
        noise = named.get("noise", 0) ** 2 * (1 - share) * typical
        scale = (1 + named.get("clumping", 0) + noise) / share - 1
        expected = (reported + 0.5) * (1 - share) / share
        total = reported + rng.poisson(rng.gamma(expected / scale, scale, _DRAWS))
        rows.append([share, *interval(total + (total + 0.5) * unseen_per_seen).round()])
    return pd.DataFrame(rows, columns=["share", *ENDS]).astype(dict.fromkeys(ENDS, int))
